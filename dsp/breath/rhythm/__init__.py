"""Breath rate, onsets and apnoeas from sound at the trachea or the chest, also where one phase is inaudible."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from dsp.blocks import Samples
from dsp.breath.rhythm.bands import (
    FRAME_HZ,
    SLOW_HZ,
    SLOW_STEP,
    band_levels,
    breath_level,
    flutter,
    slow_levels,
    without_clicks,
)
from dsp.breath.rhythm.evidence import Vector, shipped
from dsp.breath.rhythm.pauses import find_pauses
from dsp.breath.rhythm.reversals import find_onsets
from dsp.breath.rhythm.track import track_rate

SHORTEST_S = 3.0
_DB_PER_NAT = 10 / np.log(10)


@dataclass(frozen=True)
class Rhythm:
    """All that was heard, before any threshold."""

    level_db: Vector
    """At FRAME_HZ, above the recording's quiet moments."""
    onsets_s: Vector
    clarities: Vector
    """How plainly both phases are heard around each onset, from 0 to 1."""
    pauses_s: Vector
    """Rows of (start_s, end_s)."""
    times_s: Vector
    """The centres of the windows that `rates_bpm` and `confidences` describe."""
    rates_bpm: Vector
    confidences: Vector


def hear_rhythm(samples: Samples, rate_hz: float, *, weights: Vector | None = None) -> Rhythm:
    """The slow half. `weights` replace the shipped ones, for cross-validation."""
    levels = band_levels(samples, rate_hz)
    slow = slow_levels(levels)
    level, flutters = breath_level(levels, slow), flutter(levels)
    del levels
    level_db = (_DB_PER_NAT * (ndimage.uniform_filter1d(level, 3) - np.percentile(level, 5))).astype(np.float32)
    if slow.shape[1] < SHORTEST_S * SLOW_HZ:
        none = np.empty(0)
        return Rhythm(level_db, none, none, np.empty((0, 2)), np.zeros(1), np.full(1, np.nan), np.zeros(1))
    opened = without_clicks(level)
    pauses_s = find_pauses(opened[::SLOW_STEP])
    track = track_rate(slow, flutters, pauses_s, np.array(shipped()["weights"]) if weights is None else weights)
    periods_s = 60 / np.interp(np.arange(len(level)) / FRAME_HZ, track.times_s, track.rates_bpm)
    onsets_s, clarities = find_onsets(level_db, opened, periods_s)
    return Rhythm(level_db, onsets_s, clarities, pauses_s, track.times_s, track.rates_bpm, track.confidences)
