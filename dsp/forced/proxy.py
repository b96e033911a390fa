"""The flow proxy of Thap et al. (2016): at each sample, the sum of the powers within TH_P of the largest."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

LOWEST_TH_P = 50.0


def strong_cells(power: NDArray[Any]) -> NDArray[np.float32]:
    """The cells of a [frequency, sample] map that any TH_P can admit, which spares a slider the whole map.

    The three rows are each cell's sample, its percentage of that sample's largest power, and its power.
    """
    largest = power.max(axis=0, initial=0)
    sample, row = np.nonzero(((power >= largest * (LOWEST_TH_P / 100)) & (largest > 0)).T)
    strong = power[row, sample]
    return np.array([sample, 100 * (strong / largest[sample]), strong], dtype=np.float32)


def flow_proxy(cells: NDArray[np.float32], samples: int, *, th_p: float) -> NDArray[np.float64]:
    """One value for each of the map's `samples`."""
    sample, share_pct, power = cells
    return np.bincount(sample.astype(np.intp), power * (share_pct >= th_p), samples).astype(np.float64)
