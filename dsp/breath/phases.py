"""Inspirations and expirations from the turning points of the volume. Flow is positive on inspiration."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dsp.frames import Floats, runs

_HYSTERESIS = 0.2  # of a shallow breath's volume
_SHORTEST_PHASE_S = 0.12
_RESTING = 0.08  # of the phase's peak flow
_PAUSE_S = 1.0


@dataclass(frozen=True)
class Phase:
    start_s: float
    end_s: float
    inspiration: bool
    reversal: bool
    """Whether it follows the opposite phase, and not the start of the trace, a gap or an opening apnoea."""


def integral(flow: Floats, rate_hz: float) -> Floats:
    """Volume by the trapezoid rule, from zero."""
    return (np.cumsum(flow) - (flow + flow[:1]) / 2) / rate_hz


def find_phases(flow: Floats, rate_hz: float) -> list[Phase]:
    """Each swing of the volume, without the apnoea at either end of it. No phase spans a gap (NaN)."""
    hysteresis = _HYSTERESIS * _shallow_volume(np.nan_to_num(flow), rate_hz)
    phases = []
    for first, stop in runs(np.isfinite(flow)) if hysteresis else ():
        part = flow[first:stop]
        volume = integral(part, rate_hz)
        turns = _turning_points(volume, hysteresis)
        for number, edges in enumerate(_without_rests(part, turns, _PAUSE_S * rate_hz)):
            start_s, end_s = (float(first + _zero_crossing(part, index)) / rate_hz for index in edges)
            phases.append(Phase(start_s, end_s, bool(volume[turns[number + 1]] > volume[turns[number]]), number > 0))
    return phases


def mean_rate_bpm(phases: list[Phase], *, apnoea_s: float = 5.0) -> float | None:
    """Whole breaths over the time that they took, leaving out gaps and apnoeas."""
    periods_s = [
        third.start_s - first.start_s
        for first, second, third in zip(phases, phases[1:], phases[2:], strict=False)
        if first.reversal and second.reversal and third.reversal
        if max(second.start_s - first.end_s, third.start_s - second.end_s) < apnoea_s
    ]
    return 60 / float(np.mean(periods_s)) if periods_s else None


def _shallow_volume(flow: Floats, rate_hz: float) -> float:
    """The volume of one of the smaller real phases, or 0 for a trace that only holds noise."""
    starts = np.flatnonzero(np.diff(np.sign(flow), prepend=np.nan))
    size = np.abs(flow)
    real = np.maximum.reduceat(size, starts) > 0.1 * np.percentile(size, 99.5)
    if not real.any():
        return 0.0
    volumes = np.add.reduceat(size, starts)[real] / rate_hz
    durations_s = np.diff(starts, append=len(flow))[real] / rate_hz
    if np.average(durations_s, weights=volumes) < max(_SHORTEST_PHASE_S, 4 / rate_hz if rate_hz > 10 else 0):
        return 0.0
    # Weighting by volume discounts the many tiny lobes of noise; a low quantile discounts a few deep breaths.
    return float(np.quantile(volumes, 0.15, weights=volumes, method="inverted_cdf"))


def _turning_points(volume: Floats, hysteresis: float) -> list[int]:
    """Alternating extremes, each at least `hysteresis` from the one before."""
    bends = np.flatnonzero(np.diff(np.sign(np.diff(volume)))) + 1
    points: list[int] = []
    lowest = highest = direction = 0
    for index in [*bends.tolist(), len(volume) - 1]:
        level = volume[index]
        lowest = index if level < volume[lowest] else lowest
        highest = index if level > volume[highest] else highest
        if direction <= 0 and level - volume[lowest] >= hysteresis:
            points.append(lowest)
            direction, highest = 1, index
        elif direction >= 0 and volume[highest] - level >= hysteresis:
            points.append(highest)
            direction, lowest = -1, index
    return [*points, highest if direction > 0 else lowest] if points else []


def _without_rests(flow: Floats, turns: list[int], longest_pause: float) -> list[tuple[int, int]]:
    """Each phase's first and last sample. Neighbours meet at their turning point, unless a long rest parts them."""
    moving = [
        0,
        *(begin + index for begin, end in pairwise(turns) for index in _moving(flow[begin : end + 1])),
        len(flow),
    ]
    edges = []
    for turn, stopped, started in zip(turns, moving[::2], moving[1::2], strict=False):
        edges += [stopped, started] if started - stopped > longest_pause else [turn, turn]
    return list(zip(edges[1:-1:2], edges[2::2], strict=True))


def _moving(flow: Floats) -> tuple[int, int]:
    """Where the air starts and stops moving within one swing of the volume."""
    forward = flow if flow.sum() > 0 else -flow
    moved = np.cumsum(forward)
    begun, done = np.argmax(moved >= 0.1 * moved[-1]), np.argmax(moved >= 0.9 * moved[-1])
    resting = np.flatnonzero(forward < _RESTING * forward.max())
    return int(resting[resting < begun].max(initial=0)), int(resting[resting > done].min(initial=len(flow) - 1))


def _zero_crossing(flow: Floats, index: int) -> float:
    """Where the flow changes sign beside a sample, which matters at a belt's few samples a second."""
    for before in (index - 1, index):
        if 0 <= before < len(flow) - 1 and flow[before] * flow[before + 1] < 0:
            return before + flow[before] / (flow[before] - flow[before + 1])
    return index
