"""The power law A = k·F^α between the sound's amplitude and the flow (Reyes et al. 2014).

A is the area under the PSD of a stretch of band-passed sound. By Parseval's theorem that is the stretch's mean
square, so it is read from one running power curve, and a new offset needs no new spectra.
"""

from dataclasses import dataclass

import numpy as np

from dsp.blocks import Samples
from dsp.breath.entropy import RATE_HZ
from dsp.frames import Floats, frames

_FRAME = 63
POWER_STEP_S = _FRAME / RATE_HZ

_PLATEAU = 0.9
_WINDOW_S = 0.4
_FEWEST_PHASES = 3


@dataclass(frozen=True)
class Fit:
    k: float
    alpha: float
    alpha_se: float
    """The standard error of α. It is large when the breaths hardly differ in size."""
    r2: float


def sound_power(samples: Samples, rate_hz: float, *, band_hz: tuple[float, float] = (100, 3000)) -> Floats:
    """The mean square of the band-passed sound in each `POWER_STEP_S`, the first starting at time zero."""
    batches = frames(samples, rate_hz, target_hz=RATE_HZ, size=_FRAME, hop=_FRAME, band_hz=band_hz)
    return np.concatenate([np.empty(0), *(np.einsum("ij,ij->i", batch, batch) / _FRAME for batch in batches)])


def mean_power(power: Floats, start_s: float, end_s: float) -> float:
    """The area under the PSD of a stretch. NaN unless the sound covers it."""
    first, stop = round(start_s / POWER_STEP_S), round(end_s / POWER_STEP_S)
    return float(power[first:stop].mean()) if 0 <= first < stop <= len(power) else np.nan


def plateau(speed: Floats, rate_hz: float) -> tuple[float, float]:
    """The 400 ms from where one phase's |flow| reaches 90 % of its peak, cut at its end, in seconds into it."""
    start_s = int(np.argmax(speed >= _PLATEAU * speed.max())) / rate_hz
    return start_s, min(start_s + _WINDOW_S, (len(speed) - 1) / rate_hz)


def fit_power_law(flows: Floats, amplitudes: Floats) -> Fit | None:
    """Least squares on the logarithms, since the scatter grows with the amplitude. None with too little to fit."""
    usable = (flows > 0) & (amplitudes > 0)
    x, y = np.log(flows[usable]), np.log(amplitudes[usable])
    if len(x) < _FEWEST_PHASES or np.ptp(x) < 0.01 or np.ptp(y) == 0:
        return None
    alpha, log_k = np.polyfit(x, y, 1)
    unexplained = float(np.sum((y - alpha * x - log_k) ** 2))
    alpha_se = np.sqrt(unexplained / (len(x) - 2) / (len(x) * x.var()))
    return Fit(float(np.exp(log_k)), float(alpha), float(alpha_se), float(1 - unexplained / (len(y) * y.var())))
