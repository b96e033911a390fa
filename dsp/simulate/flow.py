"""Tidal airflow: uneven breaths between apnoeas."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dsp.simulate.noise import wander
from dsp.simulate.truth import FLOW_RATE_HZ, Event, Signal

Span = tuple[float, float]


@dataclass(frozen=True)
class Pattern:
    duration_s: float
    rates_bpm: Span
    """At the start and at the end."""
    peak_flow_l_s: float
    unevenness: float
    obstruction: float
    apnoeas_s: Sequence[Span]

    def period_s(self, time_s: float) -> float:
        return 60 / float(np.interp(time_s, (0, self.duration_s), self.rates_bpm))


def tidal_flow(pattern: Pattern, rng: np.random.Generator) -> tuple[Signal, Signal, list[Event]]:
    """Flow in L/s and the rate of each sample's breath, both at `FLOW_RATE_HZ`, and the phases and apnoeas."""
    count = int(np.ceil(pattern.duration_s * FLOW_RATE_HZ)) + 1
    flow, rate_bpm = np.zeros(count), np.full(count, np.nan)
    events = [Event(start_s, end_s, "apnoea") for start_s, end_s in pattern.apnoeas_s]
    for start_s, end_s in _breaths(pattern, rng):
        first, last = round(start_s * FLOW_RATE_HZ), round(end_s * FLOW_RATE_HZ)
        inward, outward = _one_breath(last - first, pattern, rng)
        index = np.arange(first, last)
        inside = (index >= 0) & (index < count)
        flow[index[inside]] = np.concatenate([inward, -outward])[inside]
        rate_bpm[index[inside]] = 60 * FLOW_RATE_HZ / (last - first)
        turn = first + len(inward)
        for label, edges in (("inspiration", (first, turn)), ("expiration", (turn, last))):
            from_s, to_s = np.clip(np.divide(edges, FLOW_RATE_HZ), 0, pattern.duration_s).tolist()
            if to_s > from_s:
                events.append(Event(from_s, to_s, label))
    return flow, rate_bpm, events


def _breaths(pattern: Pattern, rng: np.random.Generator) -> Iterator[Span]:
    # A recording opens in the middle of a breath, and an apnoea begins only once a breath is over.
    start_s = -rng.uniform(0.75, 0.9) * pattern.period_s(0)
    for pause_s, resume_s in [*pattern.apnoeas_s, (pattern.duration_s, None)]:
        if pause_s > max(start_s, 0):
            edges = [start_s]
            while edges[-1] < pause_s:
                period_s = pattern.period_s(edges[-1] + pattern.period_s(edges[-1]) / 2)
                edges.append(edges[-1] + period_s * _spread(pattern.unevenness, rng))
            if resume_s is not None:
                edges = _ending_at(edges, pause_s)
            yield from pairwise(edges)
        start_s = resume_s or 0.0


def _ending_at(edges: list[float], end_s: float) -> list[float]:
    if len(edges) > 2 and edges[-1] - end_s > end_s - edges[-2]:
        edges = edges[:-1]
    return np.interp(edges, (edges[0], edges[-1]), (edges[0], end_s)).tolist()


def _one_breath(count: int, pattern: Pattern, rng: np.random.Generator) -> tuple[Signal, Signal]:
    """Inspiration and expiration of equal volume. Obstruction draws the expiration out and brings its peak forward."""
    share = (0.45 - 0.12 * pattern.obstruction) * _spread(pattern.unevenness / 3, rng)
    inward = _lobe(round(count * share), rng.uniform(0.9, 1.1), pattern, rng)
    outward = _lobe(count - len(inward), 0.8 - 0.25 * pattern.obstruction, pattern, rng)
    inward *= pattern.peak_flow_l_s * _spread(1.2 * pattern.unevenness, rng) / inward.max()
    return inward, outward * inward.sum() / outward.sum()


def _lobe(count: int, skew: float, pattern: Pattern, rng: np.random.Generator) -> Signal:
    ripple = np.exp(0.35 * pattern.unevenness * wander(count, FLOW_RATE_HZ, 4, rng))
    return np.sin(np.pi * (np.arange(count) / count) ** skew) ** 0.7 * ripple


def _spread(size: float, rng: np.random.Generator) -> float:
    return float(np.exp(size * np.clip(rng.standard_normal(), -2, 2)))
