"""The band in which Thap et al. (2016) read a blow: 2,450 Hz, low-passed at 800 Hz."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from dsp.blocks import Samples, resample

RATE_HZ = 2450.0
CUTOFF_HZ = 800.0


@cache
def _elliptic() -> NDArray[np.float64]:
    return signal.ellip(7, 0.1, 60, CUTOFF_HZ, fs=RATE_HZ, output="sos")


def low_pass(resampled: NDArray[np.float64]) -> NDArray[np.float64]:
    """The paper's 7th-order elliptic filter. Its delay is about a millisecond."""
    return signal.sosfilt(_elliptic(), resampled) if len(resampled) else resampled


def stretch(samples: Samples, rate_hz: float, start_s: float, end_s: float) -> NDArray[np.float64]:
    """A stretch of the sound, ready for a transform. Filters settle on the sound around it."""
    margin_s = min(start_s, 0.2)
    around = samples[round((start_s - margin_s) * rate_hz) : min(round((end_s + 0.2) * rate_hz), len(samples))]
    first = round(margin_s * RATE_HZ)
    filtered = low_pass(resample(around, rate_hz, target_hz=RATE_HZ))
    return filtered[first : first + round((end_s - start_s) * RATE_HZ)]
