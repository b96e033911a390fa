"""The instant half: the breaths and apnoeas that pass the thresholds."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from dsp.breath.rhythm import Rhythm
from dsp.breath.rhythm.bands import FRAME_HZ
from dsp.breath.rhythm.evidence import Vector

RATE_STEP_S = 0.5
_NEIGHBOURS = 7
_SHORTEST_APNOEA_S = 2.0
_EDGE = 0.15
"""The share of a breath beside an apnoea that holds no reversal, only the start or end of breathing."""
_PLAUSIBLE = np.log(1.5)


@dataclass(frozen=True)
class Breaths:
    onsets_s: Vector
    apnoeas_s: Vector
    """Rows of (start_s, end_s)."""
    rate_bpm: float | None
    """While breathing: apnoeas are left out."""
    rates_bpm: Vector
    """Every RATE_STEP_S from time zero, and NaN where there is no breathing."""
    confidence: float


def find_breaths(rhythm: Rhythm, *, least_confidence: float, apnoea_s: float, apnoea_breaths: float) -> Breaths:
    """An apnoea is a pause of `apnoea_s` or of `apnoea_breaths` breaths, whichever is shorter."""
    grid_s = np.arange(0, len(rhythm.level_db) / FRAME_HZ, RATE_STEP_S)
    confidences = ndimage.uniform_filter1d(rhythm.confidences, _NEIGHBOURS)
    trusted = (confidences >= least_confidence) & np.isfinite(rhythm.rates_bpm) & (confidences > 0)
    confidence = float(np.clip(confidences[trusted].mean() if trusted.any() else confidences.mean(), 0, 1))
    nothing = Breaths(np.empty(0), np.empty((0, 2)), None, np.full(len(grid_s), np.nan), confidence)
    if not trusted.any():
        return nothing

    def period_s(times_s: Vector) -> Vector:
        return 60 / np.interp(times_s, rhythm.times_s[trusted], rhythm.rates_bpm[trusted])

    shortest_s = np.clip(apnoea_breaths * period_s(rhythm.pauses_s[:, 0]), _SHORTEST_APNOEA_S, apnoea_s)
    lengths_s = np.diff(rhythm.pauses_s)[:, 0]
    apnoeas_s = rhythm.pauses_s[lengths_s >= shortest_s]
    # No phase is silent for longer than a whole breath, so such a pause has no onsets even if it is no apnoea.
    breaks_s = rhythm.pauses_s[lengths_s >= np.minimum(shortest_s, 1.1 * period_s(rhythm.pauses_s[:, 0]))]
    breaks_s = breaks_s + _EDGE * period_s(breaks_s[:, 0])[:, None] * [-1, 1]

    def breathing(times_s: Vector) -> NDArray[np.bool_]:
        inside = np.searchsorted(np.sort(breaks_s[:, 0]), times_s) > np.searchsorted(np.sort(breaks_s[:, 1]), times_s)
        return ~inside & (np.interp(times_s, rhythm.times_s, trusted) >= 0.5)

    kept = breathing(rhythm.onsets_s)
    onsets_s, clarities = rhythm.onsets_s[kept], rhythm.clarities[kept][1:-1]
    cycles_s, middles_s = onsets_s[2:] - onsets_s[:-2], (onsets_s[2:] + onsets_s[:-2]) / 2
    whole = np.abs(np.log(cycles_s / period_s(middles_s))) < _PLAUSIBLE
    if not whole.any():
        return replace(nothing, confidence=0.0)
    # Faint onsets are timed poorly, so their breaths lean on the rhythm of the whole window.
    cycles_s = clarities * cycles_s + (1 - clarities) * period_s(middles_s)
    smooth_s = ndimage.uniform_filter1d(ndimage.median_filter(cycles_s[whole], 5), 3)
    rates_bpm = np.where(breathing(grid_s), 60 / np.interp(grid_s, middles_s[whole], smooth_s), np.nan)
    return Breaths(onsets_s, apnoeas_s, float(60 / cycles_s[whole].mean()), rates_bpm, confidence)
