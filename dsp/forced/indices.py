"""The numbers of one expiration, as the ATS/ERS standards define them."""

from dataclasses import dataclass

import numpy as np

from dsp.forced.time_zero import back_extrapolate
from dsp.frames import Floats

GRID_HZ = 100.0
PLATEAU_L = 0.025


@dataclass(frozen=True)
class Indices:
    """In litres and seconds, if the trace is calibrated."""

    zero_s: float
    """Time zero, from the curves' first sample."""
    fvc: float
    fev1: float | None
    """None if the trace stops within the first second."""
    pef: float
    fef25: float
    fef50: float
    fef75: float
    fef2575: float
    bev: float
    expiratory_time_s: float
    plateau: bool
    emptying_s: float
    """The time to 99 % of the volume."""
    time_to_peak_s: float
    share_at_peak: float
    interrupted: bool
    """Whether the flow stops and returns within the first second, as in a cough."""


def parabolic_flow(volume: Floats) -> Floats:
    """The 9-point parabolic derivative of a volume at `GRID_HZ`. Plain differences overstate PEF; averages blunt it."""
    lags = np.arange(-4, 5)
    return np.correlate(np.pad(volume, 4, "edge"), lags * GRID_HZ / (lags @ lags), "valid")


def measure(expired: Floats, flow: Floats, after: Floats, *, peak_flow: float) -> Indices:
    """`expired` rises from zero to its greatest value, at `GRID_HZ`. `after` is up to a second more of it."""
    times_s = np.arange(len(expired)) / GRID_HZ
    fvc, zero_s = float(expired[-1]), back_extrapolate(expired, GRID_HZ)
    reached = np.maximum.accumulate(expired)
    at25, at50, at75, at99 = (_time_of(share * fvc, reached) for share in (0.25, 0.5, 0.75, 0.99))
    whole = np.append(expired, after)
    smooth = np.convolve(np.pad(whole, 5, "edge"), np.full(11, 1 / 11), "valid")
    level = np.flatnonzero(np.abs(smooth - smooth[: len(expired)].max()) <= PLATEAU_L)
    plateau = len(level) >= GRID_HZ
    peak = int(np.argmax(flow >= 0.9 * flow.max()))
    first_second = parabolic_flow(expired)[: round((zero_s + 1) * GRID_HZ)]
    # A dip counts by the lower of the peaks on its two sides.
    rim = np.minimum(np.maximum.accumulate(first_second), np.maximum.accumulate(first_second[::-1])[::-1])
    return Indices(
        zero_s=zero_s,
        fvc=fvc,
        fev1=float(np.interp(zero_s + 1, times_s, expired)) if len(whole) > (zero_s + 1) * GRID_HZ else None,
        pef=peak_flow,
        fef25=float(np.interp(at25, times_s, flow)),
        fef50=float(np.interp(at50, times_s, flow)),
        fef75=float(np.interp(at75, times_s, flow)),
        fef2575=0.5 * fvc / (at75 - at25),
        bev=float(np.interp(zero_s, times_s, expired)),
        expiratory_time_s=float((level[0] / GRID_HZ + 1 if plateau else times_s[-1]) - zero_s),
        plateau=bool(plateau),
        emptying_s=at99 - zero_s,
        time_to_peak_s=float(times_s[peak] - zero_s),
        share_at_peak=float(expired[peak] / fvc),
        interrupted=bool(np.max(rim - first_second) > 0.35 * peak_flow),
    )


def _time_of(volume: float, reached: Floats) -> float:
    after = int(np.searchsorted(reached, volume))
    return float(after - (reached[after] - volume) / (reached[after] - reached[after - 1])) / GRID_HZ
