"""Breath-phase onsets at the valleys of the entropy curve (Reyes et al. 2014)."""

from bisect import bisect
from dataclasses import dataclass

import numpy as np

from dsp.breath.rate import RATE_HZ
from dsp.frames import Floats

_PROMINENCE_SPAN_S = 120
_NEARBY = np.linspace(-1, 1, 129) / RATE_HZ


@dataclass(frozen=True)
class Valleys:
    """Every minimum of the slow curve, before any threshold."""

    times_s: Floats
    levels: Floats
    prominences: Floats


def find_valleys(curve: Floats, start_s: float, step_s: float, slow: Floats) -> Valleys:
    """The minima of `slow` (the curve at 7.875 Hz), each moved to the lowest point of the curve's spline nearby."""
    from scipy import ndimage, signal

    found, shape = signal.find_peaks(-slow, prominence=0, wlen=round(_PROMINENCE_SPAN_S * RATE_HZ))
    coefficients = ndimage.spline_filter1d(curve, mode="mirror")
    times_s = np.empty(len(found))
    for first in range(0, len(found), 2048):
        nearby_s = found[first : first + 2048, None] / RATE_HZ + _NEARBY
        values = ndimage.map_coordinates(coefficients, [(nearby_s - start_s) / step_s], mode="mirror", prefilter=False)
        times_s[first : first + 2048] = np.take_along_axis(nearby_s, values.argmin(axis=1)[:, None], axis=1)[:, 0]
    return Valleys(times_s, slow[found], shape["prominences"])


def pick_onsets(valleys: Valleys, *, prominence: float, gap_s: float) -> Floats:
    """The valleys of at least `prominence` that lie `gap_s` or more apart. Of two close ones, the deeper stays."""
    prominent = valleys.prominences >= prominence
    deepest_first = valleys.times_s[prominent][np.argsort(valleys.levels[prominent], kind="stable")]
    gap_s = max(gap_s, 1e-6)
    kept = [-np.inf, np.inf]
    for time_s in deepest_first.tolist():
        place = bisect(kept, time_s)
        if time_s - kept[place - 1] >= gap_s and kept[place] - time_s >= gap_s:
            kept.insert(place, time_s)
    return np.array(kept[1:-1])
