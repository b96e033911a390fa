"""The spectrogram that Thap et al. (2016) compare with VFCDM: 30 ms Hamming frames at every sample."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

_FRAME_S = 0.030
_BINS = 256
_FRAMES_AT_ONCE = 2048


def sliding_stft(samples: NDArray[np.float64], rate_hz: float) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
    """Power as [frequency, sample], and the frequencies in Hz as a column. A tone gives its squared amplitude."""
    length = round(_FRAME_S * rate_hz)
    size = max(_BINS, length)
    window = np.hamming(length) * 2 / np.hamming(length).sum()
    frames = sliding_window_view(np.pad(samples, (length // 2, length - length // 2)), length)[: len(samples)]
    power = np.empty((size // 2 + 1, len(samples)), np.float32)
    for first in range(0, len(samples), _FRAMES_AT_ONCE):
        spectra = fft.rfft(frames[first : first + _FRAMES_AT_ONCE] * window, size)
        power[:, first : first + _FRAMES_AT_ONCE] = (spectra.real**2 + spectra.imag**2).T
    return power, fft.rfftfreq(size, 1 / rate_hz)[:, None]
