"""Stretches without breath sound."""

import numpy as np
from scipy import ndimage

from dsp.breath.rhythm.bands import SLOW_HZ, Levels
from dsp.breath.rhythm.evidence import Vector
from dsp.frames import runs

_CONTEXT_S = 180
_QUIET = 0.25
_MOST_QUIET = np.log(4)
"""More than 6 dB above the floor is sound, however loud the rest may be."""
_BLIP_S = 0.3
_SHORTEST_S = 1.5


def find_pauses(level: Levels) -> Vector:
    """Rows of (start_s, end_s) in which a level at SLOW_HZ stays near the floor of the surrounding minutes."""
    smooth = ndimage.uniform_filter1d(level, 3)
    size = min(_CONTEXT_S * SLOW_HZ, len(smooth))
    if size == len(smooth):
        floor, loud = np.percentile(smooth, [5, 95])
    else:
        floor, loud = (ndimage.percentile_filter(smooth, share, size) for share in (5, 95))
    sounding = smooth > floor + np.minimum(_QUIET * (loud - floor), _MOST_QUIET)
    sounding = ndimage.binary_opening(sounding, np.ones(round(_BLIP_S * SLOW_HZ), bool))
    pauses = runs(~sounding) / SLOW_HZ
    return pauses[pauses[:, 1] - pauses[:, 0] >= _SHORTEST_S]
