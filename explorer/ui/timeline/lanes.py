"""What a lane holds, and its form on the way to the browser."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from explorer.model.results import Curve

_MOST_POINTS = 4800
_MAP_RANGE_DB = 50


@dataclass(frozen=True, eq=False)
class Line:
    curve: Curve
    name: str
    colour: str = "accent"
    """A theme colour (`accent`, `ink`, `muted`, `good`, `warn`, `bad`) or "#rrggbb"."""
    on_trace: bool = False
    """Whether its times are the trace's, so that it moves with the offset."""
    own_scale: bool = False
    """Whether it fills the lane from zero, whatever the lane's scale."""
    dotted: bool = False
    """Whether its values are drawn unjoined, for a curve that jumps."""


@dataclass(frozen=True, eq=False)
class Points:
    """Moments, drawn as upright rules."""

    times_s: ArrayLike
    name: str
    colour: str = "ink"
    dashed: bool = False
    on_trace: bool = False
    short: bool = False
    """Whether they are thick ticks at the foot of the lane, which leave other rules at the same times visible."""


@dataclass(frozen=True, eq=False)
class Spans:
    """Stretches shaded in a class's colour."""

    starts_s: ArrayLike
    ends_s: ArrayLike
    label: str
    on_trace: bool = False


@dataclass(frozen=True, eq=False)
class PowerMap:
    """Linear power as [frequency, time], lowest frequency first."""

    power: NDArray[Any]
    start_s: float
    end_s: float
    low_hz: float
    high_hz: float


@dataclass(frozen=True, eq=False)
class Lane:
    id: str
    title: str
    unit: str = ""
    lines: tuple[Line, ...] = ()
    """A line whose curve has a threshold gets it drawn."""
    points: tuple[Points, ...] = ()
    spans: tuple[Spans, ...] = ()
    map: PowerMap | None = None
    limits: tuple[float, float] | None = None
    """The vertical scale. By default it holds the lines and thresholds."""
    movable: bool = False
    """Whether dragging it sets the offset."""
    order: int = 50
    weight: float = 1.0


def outline(lane: Lane) -> dict[str, Any]:
    """The light part of a lane, which a threshold's slider changes."""
    thresholds = [(line.curve.threshold, line.colour) for line in lane.lines if line.curve.threshold is not None]
    named: list[Line | Points] = [*(lane.lines if len(lane.lines) > 1 else ()), *lane.points]
    return {
        **{name: getattr(lane, name) for name in ("title", "unit", "movable", "order", "weight")},
        "kind": "curves",
        "range": lane.limits or _limits(lane, [value for value, _ in thresholds]),
        "thresholds": [{"value": value, "colour": colour} for value, colour in thresholds],
        "legend": [{"name": part.name, "colour": part.colour} for part in named if part.name]
        + [{"name": spans.label, "colour": "ink", "label": spans.label} for spans in lane.spans],
        "points": [
            {
                "times": _times(points.times_s),
                "colour": points.colour,
                "dashed": points.dashed,
                "short": points.short,
                "on_trace": points.on_trace,
            }
            for points in lane.points
        ],
        "spans": [
            {
                "starts": _times(spans.starts_s),
                "ends": _times(spans.ends_s),
                "label": spans.label,
                "on_trace": spans.on_trace,
            }
            for spans in lane.spans
        ],
    }


def shape(lane: Lane, view_s: tuple[float, float], offset_s: float) -> dict[str, Any]:
    """The heavy part of a lane: its lines, thinned for the view."""
    lines = []
    for line in lane.lines:
        shift = offset_s if line.on_trace else 0.0
        values, start, step = thinned(line.curve, view_s[0] - shift, view_s[1] - shift)
        own_range = [0, (_extremes(line.curve.values)[1] or 1) * 1.02] if line.own_scale else None
        style = {"name": line.name, "unit": line.curve.unit, "colour": line.colour, "on_trace": line.on_trace}
        lines.append(
            {"values": values, "start": start, "step": step, "range": own_range, "dotted": line.dotted, **style}
        )
    return {"lines": lines}


def same_shape(first: Lane, second: Lane) -> bool:
    def same(a: Line, b: Line) -> bool:
        if (a.curve.start_s, a.curve.step_s, a.colour, a.name) != (b.curve.start_s, b.curve.step_s, b.colour, b.name):
            return False
        return a.curve.values is b.curve.values or np.array_equal(a.curve.values, b.curve.values, equal_nan=True)

    return len(first.lines) == len(second.lines) and all(map(same, first.lines, second.lines))


def depends_on_view(lane: Lane) -> bool:
    return any(len(line.curve.values) > _MOST_POINTS for line in lane.lines)


def thinned(curve: Curve, start_s: float, end_s: float) -> tuple[NDArray[np.float32], float, float]:
    """Values, first time and step, for the view and as much again on each side. Every peak and trough is kept."""
    values, first = np.asarray(curve.values), 0
    if len(values) > _MOST_POINTS:
        span_s = end_s - start_s
        first = min(max(math.floor((start_s - span_s - curve.start_s) / curve.step_s), 0), len(values))
        values = values[first : max(math.ceil((end_s + span_s - curve.start_s) / curve.step_s) + 1, first)]
    first_s = float(curve.start_s + first * curve.step_s)
    if len(values) <= _MOST_POINTS:
        return values.astype(np.float32), first_s, float(curve.step_s)
    size = math.ceil(2 * len(values) / _MOST_POINTS)
    edges = np.arange(0, len(values), size)
    lows, highs = np.fmin.reduceat(values, edges), np.fmax.reduceat(values, edges)
    falling = values[edges] > values[np.minimum(edges + size, len(values)) - 1]
    pairs = np.column_stack([np.where(falling, highs, lows), np.where(falling, lows, highs)])
    step_s = float(size * curve.step_s / 2)
    return pairs.ravel().astype(np.float32), first_s + (step_s - curve.step_s) / 2, step_s


def numbers(lane: Lane, start_s: float, end_s: float, offset_s: float) -> Iterator[tuple[Any, ...]]:
    """Every value of a lane within a stretch, on the sound's clock: lane, series, time, value and unit."""
    for line in lane.lines:
        times_s = line.curve.times_s + (offset_s if line.on_trace else 0.0)
        inside = (times_s >= start_s) & (times_s <= end_s) & np.isfinite(line.curve.values)
        for time_s, value in zip(times_s[inside], line.curve.values[inside], strict=True):
            yield lane.id, line.name, round(time_s, 4), float(f"{value:.6g}"), line.curve.unit
    for points in lane.points:
        times_s = _times(points.times_s) + (offset_s if points.on_trace else 0.0)
        for time_s in times_s[(times_s >= start_s) & (times_s <= end_s)]:
            yield lane.id, points.name, round(time_s, 4), "", ""


def _times(times_s: ArrayLike) -> NDArray[np.float64]:
    return np.asarray(times_s, dtype=np.float64)


def _extremes(values: NDArray[Any]) -> tuple[float, float]:
    low, high = (float(pick.reduce(values, initial=np.nan)) for pick in (np.fmin, np.fmax))
    return (low, high) if math.isfinite(high - low) else (0.0, 0.0)


def _limits(lane: Lane, thresholds: list[float]) -> tuple[float, float]:
    if lane.map is not None:
        return lane.map.low_hz, lane.map.high_hz
    held = [*thresholds, *(end for line in lane.lines if not line.own_scale for end in _extremes(line.curve.values))]
    low, high = min(held, default=0.0), max(held, default=1.0)
    spread = high - low or 1.0
    return low - 0.05 * spread, high + 0.05 * spread


def map_levels(shown: PowerMap) -> dict[str, Any]:
    """The top 50 dB of a map, as bytes."""
    top = float(shown.power.max(initial=0)) or 1.0
    decibels = 10 * np.log10(np.maximum(shown.power / top, 10 ** (-_MAP_RANGE_DB / 10)))
    return {
        "levels": np.clip((1 + decibels / _MAP_RANGE_DB) * 255, 0, 255).astype(np.uint8),
        "rows": shown.power.shape[0],
        "columns": shown.power.shape[1],
        "start": shown.start_s,
        "end": shown.end_s,
        "low_hz": shown.low_hz,
        "high_hz": shown.high_hz,
    }
