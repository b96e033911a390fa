"""Make a recording sound as if it came from another chest, stethoscope and room."""

import numpy as np
import soxr
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from dsp.detectors.frames import RATE_HZ
from dsp.simulate.noise import gain, heart_sounds, mains_hum

_KNOTS_HZ = np.array([25, 50, 100, 200, 400, 800, 1400, 2000])


def varied(sound: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, float]:
    """Another version of a sound at 4 kHz, and the factor by which its times have stretched."""
    stretch = float(np.exp(random.uniform(-0.12, 0.28)))
    sound = soxr.resample(sound, RATE_HZ, RATE_HZ * stretch)
    size = next_fast_len(len(sound) + RATE_HZ // 4, real=True)
    frequencies_hz = rfftfreq(size, 1 / RATE_HZ)
    spectrum = rfft(sound, size)
    if random.random() < 0.5:
        spectrum += _room_noise(sound, frequencies_hz, random)
    sound = irfft(spectrum * _device_gain(frequencies_hz, random), size)[: len(sound)]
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


def _room_noise(sound: np.ndarray, frequencies_hz: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The spectrum of steady noise, shaped roughly like the recording's background and mostly below it."""
    pieces = np.resize(sound, (max(len(sound) // 256, 1), 256)) * np.hanning(256)
    background = np.median(np.abs(rfft(pieces)), axis=0) * np.sqrt(len(frequencies_hz) / 96)
    shape = np.interp(frequencies_hz, rfftfreq(256, 1 / RATE_HZ), background)
    response = _curve(frequencies_hz, random.normal(-6, 5, len(_KNOTS_HZ)))
    return shape * response * (random.normal(size=len(shape)) + 1j * random.normal(size=len(shape)))


def _device_gain(frequencies_hz: np.ndarray, random: np.random.Generator) -> np.ndarray:
    tilt_db = random.uniform(-11, 5) * np.log2(_KNOTS_HZ / 200)
    response = _curve(frequencies_hz, tilt_db + random.normal(0, 4, len(_KNOTS_HZ)))
    if random.random() < 0.2:
        response /= 1 + (frequencies_hz / random.uniform(700, 1100)) ** 40
    return response


def _curve(frequencies_hz: np.ndarray, gains_db: np.ndarray) -> np.ndarray:
    return 10 ** (np.interp(np.log(frequencies_hz + 1), np.log(_KNOTS_HZ), gains_db) / 20)
