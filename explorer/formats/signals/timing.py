"""From a column of times to an even grid."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from explorer.formats.questions import question
from explorer.formats.signals.channels import check_count, check_rate
from explorer.model.errors import InputError
from explorer.model.wording import counted

Floats = NDArray[np.float64]

_GAP_STEPS = 2.5
_MOST_GAP_PER_SAMPLE = 1000


@dataclass(frozen=True)
class Grid:
    rate_hz: float
    count: int
    place: Callable[[Floats], Floats]
    """A column's values on the grid."""
    warnings: tuple[str, ...] = ()


def unstated_unit(path: Path, times: Floats, *, named: bool) -> tuple[str, tuple[str, ...]]:
    """The unit of a time column that gives none, where only one makes a rate at which breathing can be seen."""
    step = typical_step(times)
    if 2e-6 <= step <= 0.25:
        return "s", ()
    if named and 2 <= step <= 250:
        return "ms", (f"The time column gives no unit and steps by {step:g}, so it was read as milliseconds.",)
    cause = f"The time column gives no unit and steps by {step:g}, which could be s, ms, another unit or a count."
    raise question(path, cause, "--time-unit", ("s", "ms", "us", "min"))


def late_start(first_s: float, is_clock: bool) -> tuple[str, ...]:
    start = "holds clock times" if is_clock else f"starts at {first_s:.10g} s"
    return (f"The time column {start}; trace time counts from the first sample.",) if first_s else ()


def typical_step(times: Floats) -> float:
    steps = np.abs(np.diff(times))
    # Times that were rounded repeat, and then only their span shows the step.
    return float(np.median(steps) or steps.mean()) if len(steps) else 0.0


def past_midnight(times: Floats) -> Floats:
    """Clock times that keep rising over midnight, or over the hour where only minutes are shown."""
    period = 3600 if times.max() < 3600 else 86400
    return times + period * np.concatenate([[0], np.cumsum(np.diff(times) < -0.9 * period)])


def even_grid(path: Path, times: Floats) -> Grid:
    """For times that never fall."""
    times = times - times[0]
    if times[-1] <= 0:
        raise InputError(path, "The time does not advance: a trace needs at least two samples at different times.")
    step = _even_step(times)
    if step is not None:
        return Grid(_tidy(path, 1 / step, len(times)), len(times), lambda values: values)
    moments, first = np.unique(times, return_index=True)
    steps = np.diff(moments)
    usual = float(np.median(steps))
    longest = max(_GAP_STEPS * usual, 2 * float(np.quantile(steps, 0.9, method="lower")))
    regular = np.abs(steps - usual) < 0.02 * usual
    on_grid = regular.mean() > 0.8 or bool(np.allclose(steps / usual, np.round(steps / usual), atol=0.02))
    step = float(steps[regular].mean() if on_grid and regular.any() else steps[steps <= longest].mean())
    rate = _tidy(path, 1 / step, len(times))
    count = round(times[-1] * rate) + 1
    check_count(path, count)
    if count > _MOST_GAP_PER_SAMPLE * len(times):
        raise InputError(path, f"The time jumps by {steps.max():,.0f} s, far more than the rest of the trace lasts.")
    gaps = steps > (1.5 * usual if on_grid else longest)
    warnings = [] if on_grid else [f"The times are uneven, so the trace was resampled to {rate:.4g} Hz."]
    if len(moments) < len(times):
        warnings.append(f"Left out {counted(len(times) - len(moments), 'row')} with the same time as the row before.")
    return Grid(rate, count, lambda values: _placed(moments, values[first], gaps, rate, count), tuple(warnings))


def _even_step(times: Floats) -> float | None:
    """The step, if the times are even apart from their rounding."""
    index = np.arange(len(times))
    step = times[-1] / index[-1]
    if np.abs(times - step * index).max() <= 0.05 * step:
        return float(step)
    steps = np.diff(times)
    slope, intercept = np.polyfit(index, times, 1)
    resolution = next((unit for unit in 10.0 ** -np.arange(7) if _multiples(times, unit)), 0.0)
    often_off = (np.abs(steps - np.median(steps)) > resolution / 2).mean() > 0.02
    rounded = often_off and np.abs(times - slope * index - intercept).max() <= 0.7 * resolution
    ticks = np.flatnonzero(steps) + 1
    if np.median(steps) == 0 and steps.max() <= 1.001 * resolution and len(ticks) > 1:
        # Many rows share each time, so only the rows at which it ticks show the step.
        return float(np.polyfit(ticks, times[ticks], 1)[0])
    return float(slope) if rounded else None


def _multiples(times: Floats, unit: float) -> bool:
    return bool(np.abs(times / unit - np.round(times / unit)).max() < 0.01)


def _tidy(path: Path, rate_hz: float, count: int) -> float:
    """A whole rate, where that moves the last sample by less than the times can show."""
    rate_hz = check_rate(path, rate_hz)
    return float(round(rate_hz)) if abs(round(rate_hz) / rate_hz - 1) < min(0.25 / count, 1e-3) else rate_hz


def _placed(times: Floats, values: Floats, gaps: NDArray[np.bool_], rate_hz: float, count: int) -> Floats:
    grid = np.arange(count) / rate_hz
    before = np.clip(np.searchsorted(times, grid) - 1, 0, len(times) - 2)
    nearest = before + (grid - times[before] > times[before + 1] - grid)
    distance = np.abs(times[nearest] - grid) * rate_hz
    placed = np.interp(grid, times, values)
    placed[gaps[before]] = np.nan
    exact = distance < np.where(gaps[before], 0.5, 0.01)
    placed[exact] = values[nearest[exact]]
    return placed
