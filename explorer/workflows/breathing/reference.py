"""What a trace says about the breathing, and how onsets found in the sound compare with it."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from dsp.agreement import match_onsets
from dsp.breath import rate
from dsp.breath.airflow import airflow
from dsp.breath.phases import mean_rate_bpm
from dsp.frames import Floats
from explorer.model.labels import Segment
from explorer.model.results import Curve
from explorer.model.trace import Trace

_WIDEST_MATCH_S = 0.5
_SLOWEST_BREATHING_HZ = 0.1


class BreathPhase(NamedTuple):
    start_s: float
    end_s: float
    phase: str
    """`inspiration` or `expiration`."""


@dataclass(frozen=True, eq=False)
class TraceReference:
    """A trace's breathing on the trace's own clock. Add a pairing's offset to reach the sound's."""

    flow: Curve
    volume: Curve
    onsets_s: Floats = field(repr=False)
    """Where one phase gives way to the other."""
    phases: tuple[BreathPhase, ...] = field(repr=False)
    rate_bpm: float | None
    zero_from: str
    """What gave the flow's zero: `apnoea`, `breaths` or `nothing`."""
    warnings: tuple[str, ...] = ()
    _rates: dict[float, Curve] = field(default_factory=dict, init=False, repr=False)

    def to_json(self, offset_s: float) -> dict[str, Any]:
        """The onsets on the sound's clock, and the rate."""
        return {"onsets_s": (self.onsets_s + offset_s).round(4).tolist(), "rate_bpm": self.rate_bpm}

    def covers(self, times_s: Floats) -> np.ndarray:
        """Whether the trace has a value at each of these times on its own clock."""
        return np.isfinite(sampled(self.flow, times_s))

    @cached_property
    def slow_volume(self) -> Floats:
        """The volume at 7.875 Hz, held level through gaps."""
        known = np.isfinite(self.volume.values)
        if not self.phases:
            return np.empty(0)
        times_s = self.volume.times_s
        return rate.slow_curve(np.interp(times_s, times_s[known], self.volume.values[known]), 0, self.volume.step_s)

    def instant_rate(self, window_s: float) -> Curve:
        """The ridge of the volume's spectrogram. It is NaN in apnoea, and where a window reaches into a gap."""
        if window_s not in self._rates:
            ridge = rate.track_ridge(self.slow_volume, lowest_hz=_SLOWEST_BREATHING_HZ, window_s=window_s)
            curve = Curve(60 * ridge.frequency_hz, ridge.start_s, ridge.step_s, "Rate from volume", "bpm")
            times_s = curve.times_s
            for shift_s in np.linspace(-0.4, 0.4, 17) * window_s:
                curve.values[~self.covers(times_s + shift_s)] = np.nan
            spans_s = [(0.0, 0.0), *((start_s, end_s) for start_s, end_s, _ in self.phases), (np.inf, np.inf)]
            for (_, stopped_s), (resumed_s, _) in pairwise(spans_s):
                if resumed_s - stopped_s > window_s / 3:
                    curve.values[slice(*np.searchsorted(times_s, [stopped_s, resumed_s]))] = np.nan
            self._rates[window_s] = curve
        return self._rates[window_s]


def trace_reference(trace: Trace) -> TraceReference:
    """Flow, volume, phases and onsets from a trace of either kind, calibrated or not."""
    air = airflow(np.asarray(trace.values, dtype=np.float64), trace.rate_hz, is_volume=trace.kind == "volume")
    flow_unit, volume_unit = ("L/s", "L") if trace.calibrated else ("uncalibrated", "uncalibrated")
    return TraceReference(
        Curve(air.flow, 0.0, 1 / air.rate_hz, "Flow", flow_unit),
        Curve(air.volume, 0.0, 1 / air.rate_hz, "Volume", volume_unit),
        np.array([phase.start_s for phase in air.phases if phase.reversal]),
        tuple(BreathPhase(p.start_s, p.end_s, "inspiration" if p.inspiration else "expiration") for p in air.phases),
        mean_rate_bpm(air.phases),
        air.zero_from,
        () if air.phases else (f"No breaths were found in the trace {trace.name}.",),
    )


def shifted(curve: Curve, offset_s: float) -> Curve:
    """A trace's curve on the sound's clock."""
    return replace(curve, start_s=curve.start_s + offset_s)


def sampled(curve: Curve, times_s: Floats) -> Floats:
    """The curve at these times, by straight lines. NaN outside it and in its gaps."""
    position = (np.asarray(times_s, dtype=np.float64) - curve.start_s) / curve.step_s
    if not len(curve.values):
        return np.full(position.shape, np.nan)
    last = len(curve.values) - 1
    before = np.clip(np.floor(position), 0, last).astype(np.intp)
    low, high = curve.values[before], curve.values[np.minimum(before + 1, last)]
    return np.where((position >= 0) & (position <= last), low + (position - before) * (high - low), np.nan)


@dataclass(frozen=True, eq=False)
class OnsetComparison:
    """Onsets from sound against a trace's, where both were recording. Times are on the sound's clock."""

    matched_s: Floats = field(repr=False)
    """The trace's onsets that the sound has too."""
    errors_s: Floats = field(repr=False)
    """Sound less trace, for each of those."""
    missed_s: Floats = field(repr=False)
    extra_s: Floats = field(repr=False)
    tolerance_s: float

    def to_json(self) -> dict[str, Any]:
        errors_s = self.errors_s
        return {
            "total": len(self.matched_s) + len(self.missed_s),
            "matched": len(self.matched_s),
            "missed": len(self.missed_s),
            "extra": len(self.extra_s),
            "error_s": float(np.abs(errors_s).mean()) if len(errors_s) else None,
            "error_sd_s": float(np.abs(errors_s).std(ddof=1)) if len(errors_s) > 1 else None,
            "bias_s": float(errors_s.mean()) if len(errors_s) else None,
            "bias_sd_s": float(errors_s.std(ddof=1)) if len(errors_s) > 1 else None,
            "tolerance_s": self.tolerance_s,
        }

    @property
    def summary(self) -> str:
        found = self.to_json()
        counts = f"{found['missed']} missed, {found['extra']} extra"
        if not found["matched"]:
            return f"no onsets match, {counts}"
        spread = "" if found["error_sd_s"] is None else f" ± {1000 * found['error_sd_s']:.0f}"
        return f"onset error {1000 * found['error_s']:.0f}{spread} ms, {counts}"


def match_tolerance_s(phases_s: Floats) -> float:
    """How far an onset may lie from its match, given how long the phases last."""
    return min(float(np.median(phases_s)) / 2, _WIDEST_MATCH_S) if phases_s.size else _WIDEST_MATCH_S


def compare_onsets(
    reference: TraceReference, onsets_s: Sequence[float], *, offset_s: float, duration_s: float
) -> OnsetComparison:
    """Match one to one, within half the usual phase and at most 0.5 s. `duration_s` is the sound's."""
    true_s = reference.onsets_s + offset_s
    true_s = true_s[(true_s >= 0) & (true_s <= duration_s)]
    found_s = np.asarray(onsets_s, dtype=np.float64)
    found_s = found_s[reference.covers(found_s - offset_s)]
    tolerance_s = match_tolerance_s(np.diff(reference.onsets_s))
    pairs = match_onsets(true_s, found_s, tolerance_s=tolerance_s)
    matched_s, extra_s = true_s[pairs.reference], found_s[pairs.extra]
    extra_s = extra_s[~_cut_short(reference, extra_s - offset_s, tolerance_s)]
    return OnsetComparison(matched_s, found_s[pairs.found] - matched_s, true_s[pairs.missed], extra_s, tolerance_s)


def _cut_short(reference: TraceReference, times_s: Floats, tolerance_s: float) -> np.ndarray:
    """Where a phase ends just inside the trace's edge or a gap's, too little follows to tell a reversal from a rest."""
    near_edge = ~(reference.covers(times_s - 2 * tolerance_s) & reference.covers(times_s + 2 * tolerance_s))
    for index in np.flatnonzero(near_edge):
        near_edge[index] = any(
            abs(end_s - times_s[index]) < tolerance_s for one in reference.phases for end_s in one[:2]
        )
    return near_edge


class Place(NamedTuple):
    """Where in the breath something lies. As text: "late inspiration", "mid to late expiration"."""

    part: str
    phase: str

    def __str__(self) -> str:
        return f"{self.part} {self.phase}"


def label_place(segment: Segment, reference: TraceReference | None, *, offset_s: float) -> str:
    """Where a label lies in the breath, or nothing. A phase that its rater set stands, whatever the trace says."""
    place = reference and place_in_breath(reference, segment.start_s, segment.end_s, offset_s=offset_s)
    return str(place) if place and segment.phase in (None, place.phase) else segment.phase or ""


def place_in_breath(
    reference: TraceReference, start_s: float | None, end_s: float | None, *, offset_s: float
) -> Place | None:
    """The phase that holds most of a stretch of the sound, and the thirds of that phase that it lies in.

    None for a label without times, and for one that lies mostly in an apnoea, in a gap or beyond the trace.
    """
    if start_s is None or end_s is None:
        return None
    first_s, last_s = start_s - offset_s, max(end_s - offset_s, start_s - offset_s + 1e-6)
    phases = reference.phases
    near = phases[bisect_right(phases, first_s, key=lambda p: p.end_s) : bisect_left(phases, (last_s,))]
    shared_s = [min(last_s, phase.end_s) - max(first_s, phase.start_s) for phase in near]
    if sum(shared_s) < (last_s - first_s) / 2:
        return None
    phase = near[int(np.argmax(shared_s))]
    edges_s = np.linspace(phase.start_s, phase.end_s, 4)
    in_thirds = np.diff(np.clip(edges_s, first_s, last_s))
    parts = [
        name for name, held in zip(("early", "mid", "late"), in_thirds >= in_thirds.max() / 2, strict=True) if held
    ]
    return Place("throughout" if len(parts) == 3 else " to ".join(parts), phase.phase)
