"""One pass over a sound file: which channel to take by default, and what to warn of."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from explorer.formats.audio.frames import Frames

_PIECE_SAMPLES = 1 << 18
_SILENT_POWER_SHARE = 1e-3
_SLOWEST_SOUND_HZ = 15
_LONGEST_FLAT_TOP_S = 0.25
_MIN_CLIPPED_SAMPLES = 8
_MIN_CLIPPED_SHARE = 1e-4
# Larger values are damage, and would overflow once squared.
_LARGEST_SAMPLE = 1e12


@dataclass(frozen=True)
class Survey:
    """Lists have an entry for each channel."""

    silent: list[bool]
    clipped_share: list[float]
    non_finite: list[int]
    default_channel: int | None
    """From 0. None is the mix."""
    reason: str
    """Why the default is not the mix."""


def zero_non_finite(samples: NDArray[np.float32]) -> NDArray[np.bool_] | None:
    """Mend the samples in place, and return where they were broken, if anywhere."""
    if not samples.size or (samples.min() > -_LARGEST_SAMPLE and samples.max() < _LARGEST_SAMPLE):
        return None
    broken = ~(np.abs(samples) < _LARGEST_SAMPLE)
    samples[broken] = 0
    return broken


class _Top:
    """Counts the samples at and just under a channel's highest value. Clipping piles them up at it."""

    def __init__(self, rate_hz: float) -> None:
        self._longest = _LONGEST_FLAT_TOP_S * rate_hz
        self.level, self.flat, self.near = -np.inf, 0, 0

    def add(self, samples: NDArray[np.float32], high: float, low: float) -> None:
        if high > self.level:
            self.level, self.flat, self.near = high, 0, 0
        # A long run is a pause, not a flat top.
        if high == self.level and high > low:
            at = samples == high
            runs = np.diff(np.flatnonzero(np.diff(at, prepend=False, append=False)))[::2]
            self.flat += int((runs[runs <= self._longest] - 1).sum())
            self.near += int(np.count_nonzero(samples > high - 0.002 * (high - low)) - np.count_nonzero(at))

    def clipped(self, mean: float, deviation: float) -> int:
        # Zero is the extreme only where digital silence pads a sound that has a constant offset.
        return self.flat if self.level and self.flat > self.near and self.level - mean > 0.5 * deviation else 0


def survey(frames: Frames) -> Survey:
    channels = frames.channels
    sums, steps, products = np.zeros(channels), np.zeros(channels), np.zeros((channels, channels))
    broken, over = np.zeros(channels, int), np.zeros(channels, int)
    tops, bottoms = [_Top(frames.rate_hz) for _ in range(channels)], [_Top(frames.rate_hz) for _ in range(channels)]
    length, origin = max(_PIECE_SAMPLES // channels, 1), None
    for start in range(0, frames.count, length):
        piece = np.ascontiguousarray(frames.read(start, min(start + length, frames.count)).T)
        if (where := zero_non_finite(piece)) is not None:
            broken += where.sum(axis=1)
        for row, top, bottom in zip(piece, tops, bottoms, strict=True):
            high, low = float(row.max()), float(row.min())
            top.add(row, high, low)
            bottom.add(-row, -low, -high)
        if frames.lossy:
            # A codec rounds flat tops off, so only the level shows them.
            over += np.count_nonzero(np.abs(piece) >= 0.999, axis=1)
        origin = piece.mean(axis=1, keepdims=True) if origin is None else origin
        piece -= origin
        sums += piece.sum(axis=1)
        products += piece @ piece.T
        if channels > 1:
            steps += [np.dot(step, step) for step in np.diff(piece)]
    means = sums / frames.count
    covariance = products / frames.count - np.outer(means, means)
    deviations = np.sqrt(np.maximum(covariance.diagonal(), 0))
    means += 0 if origin is None else origin[:, 0]
    silent = [bool(top.level == -bottom.level) for top, bottom in zip(tops, bottoms, strict=True)]
    counts = [
        max(top.clipped(mean, deviation) + bottom.clipped(-mean, deviation), int(loud))
        for top, bottom, mean, deviation, loud in zip(tops, bottoms, means, deviations, over, strict=True)
    ]
    least = max(_MIN_CLIPPED_SAMPLES, _MIN_CLIPPED_SHARE * frames.count)
    shares = [count / frames.count if count >= least else 0.0 for count in counts]
    default = (None, "") if all(silent) else _default_channel(covariance, steps / frames.count, frames.rate_hz)
    return Survey(silent, shares, broken.tolist(), *default)


def _default_channel(
    covariance: NDArray[np.float64], step_power: NDArray[np.float64], rate_hz: float
) -> tuple[int | None, str]:
    power = covariance.diagonal()
    if len(power) == 1:
        return None, ""
    slow = step_power < power * (2 * np.pi * _SLOWEST_SOUND_HZ / rate_hz) ** 2
    if slow.any() and power[~slow].sum() > 0:
        return int(np.argmax(power * ~slow)), f"Channel {np.argmax(slow) + 1} holds a slow signal, not sound"
    loudest = int(np.argmax(power))
    if power.min() < _SILENT_POWER_SHARE * power.max():
        return loudest, f"Channel {np.argmin(power) + 1} is silent or nearly so"
    if covariance.sum() < 0.5 * power.sum():
        return loudest, "The channels are in opposite phase and would cancel in a mix"
    return None, ""
