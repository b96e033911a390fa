"""The raw materials: shaped noise, slow wander, heart sounds and hum."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dsp.simulate.truth import Signal

Shape = Sequence[tuple[float, float]]
"""A spectrum as corners of (frequency in Hz, level in dB), joined by straight lines."""

_SENSOR: Shape = ((0, 0), (20, 22), (60, 19), (150, 10), (400, 0), (700, -7), (1200, -15), (4000, -19), (24000, -30))
_LONGEST_TRANSFORM = 1 << 21


def gain(level_db: float) -> float:
    return float(10 ** (level_db / 20))


def shaped_noise(count: int, rate_hz: float, shape: Shape, rng: np.random.Generator) -> Signal:
    """Gaussian noise with the given spectrum and an RMS of 1."""
    size = min(1 << max(count - 1, 255).bit_length(), _LONGEST_TRANSFORM)
    weights = _weights(size, rate_hz, shape)
    noise = np.fft.irfft(weights * rng.standard_normal(2 * len(weights)).view(np.complex128), size)
    # The transform's output is periodic, so a very long sound repeats it without a seam.
    return np.resize(noise / noise.std(), count)


def muffled(piece: Signal, rate_hz: float, shape: Shape) -> Signal:
    """The piece as heard through tissue with the given response, brought back to its own level."""
    size = 1 << (len(piece) + 255).bit_length()
    heard = np.fft.irfft(np.fft.rfft(piece, size) * _weights(size, rate_hz, shape), size)[: len(piece)]
    return heard * piece.std() / heard.std()


def _weights(size: int, rate_hz: float, shape: Shape) -> Signal:
    corners_hz, levels_db = zip(*shape, strict=True)
    return 10 ** (np.interp(np.fft.rfftfreq(size, 1 / rate_hz), corners_hz, levels_db) / 20)


def wander(count: int, rate_hz: float, speed_hz: float, rng: np.random.Generator) -> Signal:
    """A smooth random curve of about unit size that takes `speed_hz` new values a second."""
    position = np.arange(count) * (speed_hz / rate_hz)
    knots = rng.standard_normal(int(count * speed_hz / rate_hz) + 2)
    index = position.astype(np.intp)
    part = position - index
    return knots[index] + np.diff(knots)[index] * part * part * (3 - 2 * part)


def sensor_noise(count: int, rate_hz: float, rng: np.random.Generator) -> Signal:
    """Hiss, with the rumble of muscle and of the hand that holds the sensor. RMS 1."""
    return shaped_noise(count, rate_hz, _SENSOR, rng)


def heart_sounds(count: int, rate_hz: float, heart_bpm: float, rng: np.random.Generator) -> Signal:
    """First and second heart sounds, peaking near 1."""
    sound = np.zeros(count)
    times = np.arange(int(0.16 * rate_hz)) / rate_hz
    beat_s = rng.uniform(0, 60 / heart_bpm)
    while beat_s * rate_hz < count:
        period_s = 60 / heart_bpm * (1 + 0.03 * rng.standard_normal())
        for delay_s, pitch_hz, decay_s, size in ((0, 42, 0.016, 1.0), (0.34 * period_s**0.5, 58, 0.011, 0.7)):
            swell = (times / (2 * decay_s)) ** 2 * np.exp(2 - times / decay_s)
            turn = 2 * np.pi * pitch_hz * rng.uniform(0.92, 1.08) * times
            thud = swell * (0.85 * np.sin(turn) + 0.2 * np.sin(1.9 * turn + rng.uniform(0, 6)))
            add_at(sound, round((beat_s + delay_s) * rate_hz), size * rng.uniform(0.8, 1.1) * thud)
        beat_s += period_s
    return sound


def mains_hum(count: int, rate_hz: float, mains_hz: float) -> Signal:
    """The mains frequency and its odd harmonics. RMS 1."""
    turn = 2 * np.pi * mains_hz * np.arange(count) / rate_hz
    hum = np.sum([np.sin(order * turn + order) / order for order in (1, 3, 5, 7)], axis=0)
    return hum / np.sqrt(np.mean(hum**2))


def add_at(sound: Signal, start: int, piece: Signal) -> None:
    """Mix in as much of `piece` as fits."""
    piece, start = piece[max(-start, 0) :], max(start, 0)
    room = sound[start : start + len(piece)]
    room += piece[: len(room)]


def recorded(sound: Signal) -> NDArray[np.float32]:
    """As a careful operator would record it: turned down if it would clip."""
    return (sound / max(1.0, np.abs(sound).max() / 0.95)).astype(np.float32)
