"""The wheeze power ratio, and the count of its occurrences (Chamberlain et al. 2015)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.blocks import Samples
from dsp.frames import Floats, frames, runs

BIN_HZ = 5

_PASSBAND = 0.45  # of the sampling rate, which resampling leaves untouched
_SILENCE = 1e-6


@dataclass(frozen=True)
class Ratios:
    """A value at each window's centre. The ratios are 0 in digital silence."""

    magnitude: Floats
    power: Floats
    peak_hz: Floats
    start_s: float
    step_s: float


def power_ratios(
    samples: Samples,
    rate_hz: float,
    *,
    window_s: float = 0.125,
    peak_band_hz: tuple[float, float] = (250, 800),
    mean_band_hz: tuple[float, float] = (60, 900),
) -> Ratios:
    """The spectrum's peak in one band over its mean in another, for half-overlapping Hamming windows.

    Both bands stop at the sound's own Nyquist frequency. There are no windows if that leaves either one empty.
    """
    target_hz = 2000 * math.ceil(max(peak_band_hz[1], mean_band_hz[1]) / _PASSBAND / 2000)
    hop = round(window_s * target_hz / 2)
    nfft = max(target_hz // BIN_HZ, 2 * hop)
    frequency_hz = np.fft.rfftfreq(nfft, 1 / target_hz)
    peak_bins, mean_bins = (
        np.flatnonzero((frequency_hz >= low - 1e-6) & (frequency_hz <= min(high, rate_hz / 2) + 1e-6))
        for low, high in (peak_band_hz, mean_band_hz)
    )
    columns = [np.empty((4, 0))]
    if peak_bins.size and mean_bins.size:
        for batch in frames(samples, rate_hz, target_hz=target_hz, size=2 * hop, hop=hop):
            spectrum = np.abs(np.fft.rfft(batch * np.hamming(2 * hop), nfft))
            peaks, rest = spectrum[:, peak_bins], spectrum[:, mean_bins]
            where = frequency_hz[peak_bins[peaks.argmax(axis=1)]]
            columns.append(np.array([peaks.max(axis=1), where, rest.mean(axis=1), (rest**2).mean(axis=1)]))
    peak, peak_hz, mean, mean_power = np.concatenate(columns, axis=1)
    heard = mean > _SILENCE * mean.max(initial=0)
    magnitude = np.divide(peak, mean, out=np.zeros_like(peak), where=heard)
    power = np.divide(peak**2, mean_power, out=np.zeros_like(peak), where=heard)
    return Ratios(magnitude, power, peak_hz, hop / target_hz, hop / target_hz)


def occurrences(marked: NDArray[np.bool_], *, windows: int, share: float) -> NDArray[Any]:
    """A row (first, last) of marked windows for each maximal run in which `share` of `windows` are marked."""
    needed = max(math.ceil(share * windows - 1e-9), 1)
    where = np.flatnonzero(marked)
    if len(where) < needed:
        return np.empty((0, 2), dtype=np.intp)
    # A place is the last window of a stretch of `windows`; stretches may hang over the ends.
    places = runs(np.convolve(marked, np.ones(windows)) >= needed)
    if not len(places):
        return places
    first = where[np.searchsorted(where, places[:, 0] - windows + 1)]
    last = where[np.searchsorted(where, places[:, 1]) - 1]
    apart = first[1:] > last[:-1]
    return np.column_stack([first[np.r_[True, apart]], last[np.r_[apart, True]]])
