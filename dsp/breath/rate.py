"""The instantaneous frequency of a breathing curve, from the ridge of its spectrogram (Reyes et al. 2014)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.frames import Floats, vertex

RATE_HZ = 7.875
NFFT = 512
BIN_HZ = RATE_HZ / NFFT
HOP = 2

_OVERSAMPLING = 10
_JUMP_COST = 0.25  # per bin, where the strongest peak of a frame is worth 1


@dataclass(frozen=True)
class Ridge:
    """A frequency for each whole window of the curve, at the window's centre. NaN where the curve rests."""

    frequency_hz: Floats
    start_s: float
    step_s: float = HOP / RATE_HZ


def slow_curve(values: Floats, start_s: float, step_s: float) -> Floats:
    """The curve at 7.875 Hz from time zero: a cubic spline, then a low-pass and decimation."""
    from scipy import ndimage, signal

    times_s = np.arange(0, start_s + step_s * len(values), 1 / (RATE_HZ * _OVERSAMPLING))
    fine = ndimage.map_coordinates(values, [np.clip((times_s - start_s) / step_s, 0, len(values) - 1)], mode="mirror")
    return signal.resample_poly(fine - fine.mean(), 1, _OVERSAMPLING, padtype="edge") + fine.mean()


def central_frequency(slow: Floats, *, lowest_hz: float) -> float:
    """The peak of Welch's PSD at or above `lowest_hz`. Lower down lies the envelope of apnoeas, not breathing."""
    from scipy import signal

    frequency_hz, power = signal.welch(slow, RATE_HZ, "hamming", nperseg=min(len(slow), NFFT // 2), nfft=NFFT)
    peaks = signal.find_peaks(power)[0]
    peaks = peaks[frequency_hz[peaks] >= lowest_hz]
    return float(frequency_hz[peaks[power[peaks].argmax()]]) if peaks.size else lowest_hz


def rate_spectrogram(slow: Floats, *, window_s: float = 10) -> tuple[NDArray[np.float32], float]:
    """Power as (frames, bins of `BIN_HZ`), and the time of the first frame's centre. Frames are `HOP` samples apart."""
    size = round(window_s * RATE_HZ)
    power = np.empty((max((len(slow) - size) // HOP + 1, 0), NFFT // 2 + 1), dtype=np.float32)
    window = np.hamming(size)
    for first in range(0, len(power), 4096):
        frames = sliding_window_view(slow, size)[::HOP][first : first + 4096]
        level = frames @ window / window.sum()
        power[first : first + 4096] = np.abs(np.fft.rfft((frames - level[:, None]) * window, NFFT)) ** 2
    return power, (size - 1) / 2 / RATE_HZ


def track_ridge(slow: Floats, *, lowest_hz: float, window_s: float = 10, faint: float = 0.01) -> Ridge:
    """Follow the spectrogram's ridge both ways from where the whole curve's central frequency is clearest.

    Where the ridge has under `faint` of its usual power, the curve is taken to rest.
    """
    power, start_s = rate_spectrogram(slow, window_s=window_s)
    lowest = max(int(lowest_hz / BIN_HZ), 1)
    # An apnoea's edge spills down from below `lowest_hz`. That slope is no ridge, however high it is.
    worth = np.where(
        np.logical_and.accumulate(power[:, lowest:-1] < power[:, lowest - 1 : -2], axis=1), 0, power[:, lowest:-1]
    )
    strongest = worth.max(axis=1, initial=0)
    if not strongest.any():
        return Ridge(np.full(len(power), np.nan), start_s)
    # Resting frames are not scaled up to count as much as breathing ones.
    scale = np.maximum(strongest, faint * np.percentile(strongest[strongest > 0], 90))
    worth /= scale[:, None]
    central = min(round(central_frequency(slow, lowest_hz=lowest_hz) / BIN_HZ) - lowest, worth.shape[1] - 1)
    seed = int((worth[:, central] * power[:, lowest + central]).argmax())
    path = lowest + np.concatenate([_follow(worth[seed::-1], central)[:0:-1], _follow(worth[seed:], central)])

    rows = np.arange(len(path))
    for _ in range(round(1 / window_s / BIN_HZ)):  # The cost of jumps leaves the path a little off the crest.
        climb = np.argmax([power[rows, path], power[rows, path - 1], power[rows, path + 1]], axis=0)
        path = np.clip(path + np.array([0, -1, 1])[climb], lowest, NFFT // 2 - 1)
    before, crest, after = (power[rows, path + step] for step in (-1, 0, 1))
    frequency_hz = (path + vertex(before, crest, after)) * BIN_HZ
    is_ridge = (crest >= before) & (crest > faint * np.percentile(crest, 75))
    return Ridge(np.where(is_ridge, frequency_hz, np.nan), start_s)


def _follow(worth: NDArray[np.float32], first_bin: int) -> NDArray[np.intp]:
    """The path from `first_bin` that gathers the most worth, less the cost of its jumps."""
    cost = (_JUMP_COST * np.arange(worth.shape[1])).astype(np.float32)
    best = np.empty_like(worth)
    best[-1] = worth[-1]
    for frame in range(len(worth) - 2, -1, -1):
        ahead = best[frame + 1] - best[frame + 1].max()
        from_below = np.maximum.accumulate(ahead + cost) - cost
        from_above = np.maximum.accumulate((ahead - cost)[::-1])[::-1] + cost
        best[frame] = worth[frame] + np.maximum(from_below, from_above)
    path = np.full(len(worth), first_bin)
    for frame in range(1, len(worth)):
        path[frame] = (best[frame] - np.abs(cost - cost[path[frame - 1]])).argmax()
    return path
