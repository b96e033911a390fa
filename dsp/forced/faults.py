"""What makes the sound of a blow a poor guide to its flow."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

from dsp.forced.preprocess import CUTOFF_HZ, RATE_HZ

_FRAME, _HOP = 256, 64
_TONE_DB = 13.0
_TONE_FRAMES = 8


def is_clipped(samples: NDArray[Any]) -> bool:
    """Whether the waveform has flat tops, at whatever level."""
    if len(samples) < 2 or not (span := float(np.ptp(samples))):
        return False
    for depth in ((samples.max() - samples) / span, (samples - samples.min()) / span):
        on_rail = depth <= 2e-4
        # A round top, however finely it is sampled, spends longer just below its peak than at it.
        if (on_rail[1:] & on_rail[:-1]).sum() >= 3 and on_rail.sum() > 0.6 * (depth <= 2e-3).sum():
            return True
    return False


def piles_up(noise: NDArray[Any]) -> bool:
    """Whether a noise's samples crowd near their extreme: clipping whose tops a resampler or a codec has rippled."""
    centred = noise - np.median(noise)
    for side in (centred, -centred):
        if side.max() > 0:
            counts = np.histogram(side, 16, (0.6 * side.max(), side.max()))[0]
            if counts[7:].max() > 2 * counts[:5].mean() + 20:
                return True
    return False


def tonal_seconds(blow: NDArray[np.float64]) -> float:
    """For how long a held tone (a wheeze, voice or whistle) rules the audible part of a preprocessed blow."""
    if len(blow) < _FRAME + _HOP * _TONE_FRAMES:
        return 0.0
    spectra = np.abs(fft.rfft(sliding_window_view(blow, _FRAME)[::_HOP] * np.hanning(_FRAME))) ** 2
    frequency_hz = fft.rfftfreq(_FRAME, 1 / RATE_HZ)
    passband = frequency_hz <= CUTOFF_HZ
    spectra, frequency_hz = spectra[:, passband], frequency_hz[passband]
    around = ndimage.median_filter(spectra, size=(1, 21), mode="mirror")
    total = spectra.sum(axis=1, keepdims=True)
    peaks = (spectra > around * 10 ** (_TONE_DB / 10)) & (spectra > 0.1 * total) & (frequency_hz >= 80)
    tonal = peaks.any(axis=1) & (total[:, 0] > 0.02 * total.max())
    return float(ndimage.binary_opening(tonal, np.ones(_TONE_FRAMES, bool)).sum() * _HOP / RATE_HZ)
