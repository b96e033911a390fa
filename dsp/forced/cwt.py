"""The Morlet scalogram that Thap et al. (2016) compare with VFCDM."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

FREQUENCIES = np.geomspace(0.01, 0.5, 69)
"""In cycles per sample, twelve to the octave."""
_OMEGA = 6.0


def morlet_cwt(samples: NDArray[np.float64], rate_hz: float) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
    """Power as [frequency, sample], and the frequencies in Hz as a column. A tone gives its squared amplitude."""
    widest = _OMEGA / (2 * np.pi * FREQUENCIES[0])
    size = fft.next_fast_len(len(samples) + round(5 * widest))
    spectrum, bins = fft.rfft(samples, size), fft.rfftfreq(size)
    power = np.empty((len(FREQUENCIES), len(samples)), np.float32)
    for row, frequency in enumerate(FREQUENCIES):
        wavelet = 2 * np.exp(-0.5 * np.minimum((_OMEGA * (bins / frequency - 1)) ** 2, 100))
        analytic = fft.ifft(spectrum * wavelet, size)[: len(samples)]
        power[row] = analytic.real**2 + analytic.imag**2
    return power, FREQUENCIES[:, None] * rate_hz
