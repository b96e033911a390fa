"""The flow proxy of Thap et al. (2016): at each sample, the sum of the powers within TH_P of the largest."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

LOWEST_TH_P = 50.0

STRONG_CELL = np.dtype([("sample", np.int32), ("share_pct", np.float32), ("power", np.float32)])


def strong_cells(power: NDArray[Any]) -> NDArray[np.void]:
    """The cells of a [frequency, sample] map that any TH_P can admit, which spares a slider the whole map."""
    largest = power.max(axis=0, initial=0)
    sample, row = np.nonzero(((power >= largest * (LOWEST_TH_P / 100)) & (largest > 0)).T)
    cells = np.empty(len(sample), STRONG_CELL)
    cells["sample"], cells["power"] = sample, power[row, sample]
    cells["share_pct"] = 100 * (power[row, sample] / largest[sample])
    return cells


def flow_proxy(cells: NDArray[np.void], samples: int, *, th_p: float) -> NDArray[np.float64]:
    """One value for each of the map's `samples`."""
    admitted = np.where(cells["share_pct"] >= th_p, cells["power"], 0)
    return np.bincount(cells["sample"], weights=admitted, minlength=samples).astype(np.float64)
