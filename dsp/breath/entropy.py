"""Differential entropy of short windows of sound, from a Gaussian Parzen density (Reyes et al. 2014)."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dsp.blocks import Samples
from dsp.frames import Floats, digital_silence, frames

RATE_HZ = 6300

_BINS_PER_BANDWIDTH = 4
_TAIL_BINS = 18
_STRIDE = 2  # The density is so smooth that every other bin integrates it as well as all of them.
_BATCH = 192  # windows at a time, which keeps the work in the processor's cache


@dataclass(frozen=True)
class EntropyCurve:
    """A value at each window's centre. It is empty for silence, and for sound shorter than a window."""

    nats: Floats
    start_s: float
    step_s: float


def entropy_curve(
    samples: Samples, rate_hz: float, *, window_s: float = 0.025, band_hz: tuple[float, float] = (100, 3000)
) -> EntropyCurve:
    """The entropy of half-overlapping windows of the band-passed sound.

    Digital silence is raised to the quietest real window, so that it does not stretch the curve's scale.
    """
    size = int(window_s * RATE_HZ)
    hop = size // 2
    batches = frames(samples, rate_hz, target_hz=RATE_HZ, size=size, hop=hop, band_hz=band_hz)
    nats = np.concatenate([np.empty(0), *map(parzen_entropy, batches)])
    heard = nats[~digital_silence(nats)]
    floored = np.maximum(nats, heard.min()) if heard.size else np.empty(0)
    return EntropyCurve(floored, (size - 1) / 2 / RATE_HZ, hop / RATE_HZ)


def parzen_entropy(windows: NDArray[Any]) -> Floats:
    """−∫p·ln p in nats for each row, with the bandwidth h = 1.06·SD·n^(−1/5). A constant row gives −inf.

    Each row is binned linearly at h/4 and smoothed, which stays within 0.001 nats of the integral for real sound.
    """
    batches = (_binned_entropy(windows[first : first + _BATCH]) for first in range(0, len(windows), _BATCH))
    return np.concatenate([np.empty(0), *batches])


def _binned_entropy(windows: NDArray[Any]) -> Floats:
    count, size = windows.shape
    # Single precision is ample once each row's own level is gone.
    position = (windows - windows[:, :1]).astype(np.float32)
    position -= position.min(axis=1, keepdims=True)
    spread = position.max(axis=1)
    varies = spread > 1e-30
    position *= (1 / np.where(varies, spread, 1))[:, None]
    variance = (np.einsum("ij,ij->i", position, position) - np.einsum("ij->i", position) ** 2 / size) / (size - 1)
    width = 1.06 * size**-0.2 / _BINS_PER_BANDWIDTH * np.sqrt(np.where(varies, variance, 1))
    position *= (1 / width)[:, None]

    bins = 16 * (int(1 / width.min() + 2) // 16 + 1)
    lower = np.floor(position)
    position -= lower
    lower += np.arange(0, count * bins, bins, dtype=np.float32)[:, None]
    index = lower.astype(np.intp).ravel()
    upper_share = np.bincount(index, position.ravel(), count * bins).astype(np.float32)
    mass = np.bincount(index, minlength=count * bins).astype(np.float32) - upper_share
    mass[1:] += upper_share[:-1]

    density = mass.reshape(count, bins) @ _kernel(bins, size)
    logarithm = np.log(density)
    in_bins = -_STRIDE * np.einsum("ij,ij->i", density, logarithm)
    # Where samples bunch, as around a click, binning spreads them by other than 1/6. De Bruijn's identity undoes that.
    surplus = np.einsum("ij,ij->i", position, 1 - position) / size - 1 / 6
    in_bins -= surplus / 2 * np.einsum("ij,ij->i", np.diff(density), np.diff(logarithm)) / _STRIDE
    return np.where(varies, in_bins + np.log(width * np.where(varies, spread, 1).astype(np.float64)), -np.inf)


@cache
def _kernel(bins: int, size: int) -> NDArray[np.float32]:
    """Takes counts in bins to a density per bin. Linear binning has already spread each sample by 1/6 bins²."""
    variance = _BINS_PER_BANDWIDTH**2 - 1 / 6
    distance = np.arange(bins)[:, None] - np.arange(-_TAIL_BINS, bins + _TAIL_BINS, _STRIDE)
    gaussian = np.exp(-(distance**2) / (2 * variance)) / (size * np.sqrt(2 * np.pi * variance))
    # The floor keeps the logarithm finite and the product clear of slow subnormal numbers.
    return np.maximum(gaussian, 1e-20).astype(np.float32)
