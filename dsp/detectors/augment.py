"""Make a recording sound as if it came from another chest, stethoscope and room."""

import numpy as np
import soxr
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from dsp.detectors.frames import RATE_HZ, moving_mean
from dsp.simulate.noise import add_at, gain, heart_sounds, mains_hum, shaped_noise, wander

_KNOTS_HZ = np.array([25, 50, 100, 200, 400, 800, 1400, 2000])


def varied(sound: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, float]:
    """Another version of a sound at 4 kHz, and the factor by which its times have stretched."""
    stretch = float(np.exp(random.uniform(-0.12, 0.28)))
    sound = soxr.resample(sound, RATE_HZ, RATE_HZ * stretch)
    size = next_fast_len(len(sound) + RATE_HZ // 4, real=True)
    frequencies_hz = rfftfreq(size, 1 / RATE_HZ)
    if random.random() < 0.5:
        shape = list(zip(_KNOTS_HZ, random.normal(0, 4, len(_KNOTS_HZ)), strict=True))
        noise = shaped_noise(len(sound), RATE_HZ, shape, random) * gain(random.uniform(-12, 0))
        sound = sound + coloured_like(noise, sound)
    sound = irfft(rfft(sound, size) * _device_gain(frequencies_hz, random), size)[: len(sound)]
    if random.random() < 0.25:
        sound = sound + coloured_like(_talk(len(sound), random), sound)
    return with_interference(sound, random), stretch


def with_interference(sound: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Sometimes with simulated heart sounds or mains hum, so that the network learns to ignore them."""
    usual = np.median(np.abs(sound))
    if random.random() < 0.2:
        # Played faster, the thuds are higher and sharper, as through a diaphragm.
        speed = random.uniform(1, 2.2)
        beats = heart_sounds(len(sound), RATE_HZ / speed, random.uniform(55, 140) / speed, random)
        sound = sound + beats * usual * gain(random.uniform(6, 30))
    if random.random() < 0.12:
        hum = mains_hum(len(sound), RATE_HZ, random.choice([50, 60, 100, 120]))
        sound = sound + hum * usual * gain(random.uniform(-15, 10))
    return sound


def coloured_like(added: np.ndarray, host: np.ndarray) -> np.ndarray:
    """`added` through the filter that would turn white noise of unit variance into the host's usual sound."""
    pieces = np.resize(host, (max(len(host) // 128, 1), 128)) * np.hanning(128)
    amplitude = moving_mean(np.log(np.median(np.abs(rfft(pieces)), axis=0) + 1e-12), 3)
    size = next_fast_len(len(added) + 256, real=True)
    response = np.exp(np.interp(rfftfreq(size), rfftfreq(128), amplitude)) / np.sqrt(48 * np.log(2))
    return irfft(rfft(added, size) * response, size)[: len(added)]


def _talk(count: int, random: np.random.Generator) -> np.ndarray:
    """Voices in the room: runs of syllables, each a stack of harmonics under a vowel's resonance."""
    sound = np.zeros(count)
    for _ in range(random.integers(1, 3 + count // (4 * RATE_HZ))):
        at, voice_hz, level = random.integers(count), random.uniform(100, 300), gain(random.uniform(-8, 8))
        for _ in range(random.integers(2, 9)):
            length = round(random.uniform(0.08, 0.3) * RATE_HZ)
            pitch_hz = voice_hz * np.exp(random.normal(0, 0.1) + 0.06 * wander(length, RATE_HZ, 8, random))
            orders = np.arange(1, int(1500 / pitch_hz.max()) + 1)
            away = (orders * voice_hz - random.uniform(450, 950)) / 250
            sizes = random.lognormal(0, 0.6, len(orders)) / (1 + away**2)
            syllable = sizes @ np.sin(np.outer(orders, 2 * np.pi * np.cumsum(pitch_hz) / RATE_HZ))
            add_at(sound, int(at), level * syllable * np.hanning(length) ** 0.5)
            at += length + random.integers(RATE_HZ // 8)
    return sound


def _device_gain(frequencies_hz: np.ndarray, random: np.random.Generator) -> np.ndarray:
    tilt_db = random.uniform(-11, 5) * np.log2(_KNOTS_HZ / 200)
    response = _curve(frequencies_hz, tilt_db + random.normal(0, 4, len(_KNOTS_HZ)))
    if random.random() < 0.2:
        response /= 1 + (frequencies_hz / random.uniform(700, 1100)) ** 40
    return response


def _curve(frequencies_hz: np.ndarray, gains_db: np.ndarray) -> np.ndarray:
    return 10 ** (np.interp(np.log(frequencies_hz + 1), np.log(_KNOTS_HZ), gains_db) / 20)
