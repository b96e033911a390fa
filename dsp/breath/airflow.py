"""Flow and volume from a trace of either, without the sensor's zero error and drift. A gap stays NaN."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from dsp.breath.phases import Phase, find_phases, integral
from dsp.frames import Floats, runs

_LOW_PASS_HZ = 20
_KEPT_RATE_HZ = 200
_BRIDGED_S = 0.15
_APNOEA_S = 2.0
_FLAT = 0.05  # an apnoea's greatest SD, as a share of the flow's amplitude
_DRIFT_BREATHS = 15


@dataclass(frozen=True)
class Airflow:
    flow: Floats
    volume: Floats
    rate_hz: float
    phases: list[Phase]
    zero_from: Literal["apnoea", "breaths", "nothing"]
    """What gave the flow's zero: an apnoea, the drift of the end-expiratory volume, or nothing (left as it was)."""


def airflow(values: Floats, rate_hz: float, *, is_volume: bool = False) -> Airflow:
    """Low-pass at 20 Hz, remove the zero error, integrate, and find the phases. Fast traces come back near 200 Hz."""
    gaps = _long_gaps(values, rate_hz)
    known = np.isfinite(values)
    if known.sum() < 4 or np.ptp(values[known]) == 0:
        flat = np.where(known, 0.0, np.nan)
        return Airflow(flat, flat, rate_hz, [], "nothing")
    filled = values if known.all() else np.interp(np.arange(len(values)), np.flatnonzero(known), values[known])
    every = max(min(int(rate_hz / _KEPT_RATE_HZ), len(values) // 4), 1)
    smooth, gaps, rate_hz = _low_pass(filled, rate_hz)[::every], gaps[::every], rate_hz / every
    measured = np.where(gaps, np.nan, np.gradient(smooth) * rate_hz if is_volume else smooth)
    if gaps.all():
        return Airflow(measured, measured, rate_hz, [], "nothing")

    zero: Floats | float | None = _apnoea_level(measured, rate_hz)
    zero_from: Literal["apnoea", "breaths", "nothing"] = "apnoea"
    if zero is None:
        zero = _drift_of_breaths(measured, rate_hz)
        zero_from = "nothing" if zero is None else "breaths"
    error = np.broadcast_to(0.0 if zero is None else zero, measured.shape)
    flow = measured - error
    volume = smooth - smooth[0] - integral(error, rate_hz) if is_volume else integral(np.nan_to_num(flow), rate_hz)
    phases = find_phases(flow, rate_hz)
    volume = volume - _baseline(volume, rate_hz, phases, only_if_drifting=zero_from == "apnoea")
    return Airflow(flow, np.where(gaps, np.nan, volume), rate_hz, phases, zero_from)


def _long_gaps(values: Floats, rate_hz: float) -> NDArray[np.bool_]:
    gaps = ~np.isfinite(values)
    for first, stop in runs(gaps):
        gaps[first:stop] = stop - first > _BRIDGED_S * rate_hz
    return gaps


def _low_pass(values: Floats, rate_hz: float) -> Floats:
    from scipy import signal

    if rate_hz <= 2.2 * _LOW_PASS_HZ:
        return values
    sections = signal.butter(4, _LOW_PASS_HZ, fs=rate_hz, output="sos")
    return signal.sosfiltfilt(sections, values, padlen=min(len(values) - 1, round(rate_hz / 4)))


def _apnoea_level(flow: Floats, rate_hz: float) -> float | None:
    """The flow in its flattest stretches, if they are flat enough to be apnoea."""
    size = 2 * max(round(_APNOEA_S * rate_hz / 2), 2)
    if len(flow) < size:
        return None
    windows = np.lib.stride_tricks.sliding_window_view(flow, size)[:: size // 4]
    amplitude = np.ptp(np.nanpercentile(flow, [0.5, 99.5])) / 2
    level, spread = windows.mean(axis=1), windows.std(axis=1)
    tilt = 2 * np.abs(windows[:, : size // 2].mean(axis=1) - level)
    # The tail of a blow is flat too, but still falling; a ventilator's plateau is flat, but far from the mean.
    still = (spread <= _FLAT * amplitude) & (tilt <= spread + 1e-6 * amplitude)
    still &= np.abs(level - np.nanmean(flow)) <= 0.4 * amplitude
    if not still.any():
        return None
    found = float(np.median(level[still]))
    return None if still.mean() < 0.1 and _is_top_of_a_breath(found, flow, rate_hz, amplitude) else found


def _is_top_of_a_breath(level: float, flow: Floats, rate_hz: float, amplitude: float) -> bool:
    """A slow, shallow breath is flat on top. Other breaths pass that level both ways, and balance far from it."""
    low, high = np.nanpercentile(flow, [0.5, 99.5])
    balance = _drift_of_breaths(flow, rate_hz) if min(level - low, high - level) > 0.2 * amplitude else None
    return balance is not None and bool(abs(np.median(balance) - level) > 0.15 * amplitude)


def _drift_of_breaths(flow: Floats, rate_hz: float) -> Floats | None:
    """The zero error that brings each breath back to the volume where it began, as a running median."""
    from scipy import ndimage

    mean = float(np.nanmean(flow))
    filled = np.nan_to_num(flow, nan=mean)
    rough = ndimage.uniform_filter1d(filled, round(60 * rate_hz) + 1) if len(flow) > 120 * rate_hz else mean
    ends = _expiration_ends(find_phases(flow - rough, rate_hz), rate_hz)
    if len(ends) < 3:
        # Too few breaths to tell drift from a blow. But a sensor that never comes near zero is plainly offset.
        offset = np.abs(filled).min() > np.ptp(filled) / 4
        return np.full(len(flow), mean) if offset else None
    errors = np.diff(integral(filled, rate_hz)[ends]) * rate_hz / np.diff(ends)
    if len(errors) < 2 * _DRIFT_BREATHS:
        return np.full(len(flow), np.median(errors))
    steady = ndimage.median_filter(errors, _DRIFT_BREATHS, mode="mirror")
    return np.interp(np.arange(len(flow)), (ends[1:] + ends[:-1]) / 2, steady)


def _baseline(volume: Floats, rate_hz: float, phases: list[Phase], *, only_if_drifting: bool) -> Floats | float:
    """The end-expiratory volume, which a running median keeps clear of single deep breaths and blows."""
    from scipy import ndimage

    ends = _expiration_ends(phases, rate_hz)
    if len(ends) < 3:
        return 0.0
    levels = ndimage.median_filter(volume[ends], 5, mode="mirror")
    spans = [(round(phase.start_s * rate_hz), round(phase.end_s * rate_hz)) for phase in phases]
    swings = np.array([volume[last] - volume[first] for first, last in spans])
    usual = np.median(np.abs(swings))
    if only_if_drifting and np.ptp(levels) < usual:
        return float(np.median(levels))
    baseline = np.interp(np.arange(len(volume)), ends, levels)
    steps = np.diff(baseline, prepend=baseline[0])
    for first, last in np.array(spans)[swings < -2 * usual]:  # A blow keeps its own volume.
        steps[first : last + 1] = 0
    return baseline[0] + np.cumsum(steps)


def _expiration_ends(phases: list[Phase], rate_hz: float) -> NDArray[np.intp]:
    return np.array([round(phase.start_s * rate_hz) for phase in phases if phase.inspiration and phase.reversal], int)
