"""A device's frequency response, from a recording of stepped tones."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.blocks import Samples, resample

TONES_HZ = np.array([60, 80, 100, 125, 160, 200, 250, 315, 400, 500, 630, 800, 1000, 1250, 1500], dtype=float)
TONE_S = 0.5
AMPLITUDE = 0.25
DURATION_S = TONE_S * len(TONES_HZ)

_FADE_S = 0.02
_RATE_HZ = 4000
_WINDOW_S, _HOP_S = 0.36, 0.02
_OVERHANG_S = 0.1
_ABOVE_NOISE_DB = 12.0
_ABOVE_OTHER_TONES_DB = 10.0
_BRIEF_WINDOW_S, _BRIEF_ABOVE_NOISE_DB = 0.08, 26.0


def stepped_tones(rate_hz: float) -> NDArray[np.float32]:
    """Each of `TONES_HZ` in turn, equally loud, fading in and out so that no step clicks."""
    times_s = np.arange(round(TONE_S * rate_hz)) / rate_hz
    fade = np.sin(np.pi / 2 * np.minimum(np.minimum(times_s, TONE_S - times_s) / _FADE_S, 1)) ** 2
    return (AMPLITUDE * fade * np.sin(2 * np.pi * TONES_HZ[:, None] * times_s)).ravel().astype(np.float32)


def tone_response(samples: Samples, rate_hz: float) -> NDArray[np.float64]:
    """The gain in dB at each of `TONES_HZ`, wherever in the sound the tones lie. NaN where one is not heard.

    All are NaN if the sound starts after the tones do, or ends before them.
    """
    sound = resample(samples, rate_hz, target_hz=_RATE_HZ)
    size, hop, step = round(_WINDOW_S * _RATE_HZ), round(_HOP_S * _RATE_HZ), round(TONE_S / _HOP_S)
    if len(sound) < size + hop * step * (len(TONES_HZ) - 1):
        return np.full(len(TONES_HZ), np.nan)
    level_db = _levels_db(sound, _WINDOW_S)
    noise_db = np.median(level_db, axis=0)
    # Tones that overhang the sound would be read in one another's slots, so look for them beyond its ends too.
    margin = step * len(TONES_HZ)
    widely = _slots(_levels_db(np.pad(sound, margin * hop), _WINDOW_S), noise_db) - margin
    if max(-widely[0], widely[-1] - len(level_db)) * _HOP_S > _OVERHANG_S:
        return np.full(len(TONES_HZ), np.nan)
    tones, starts = np.arange(len(TONES_HZ)), _slots(level_db, noise_db)
    # A dropout turns a tone's phase, which cancels it in a long window. Brief windows step round it, but hear more
    # noise, so they serve only for the tones that stand well clear.
    brief_db = _levels_db(sound, _BRIEF_WINDOW_S)
    within = np.arange(round((_WINDOW_S - _BRIEF_WINDOW_S) / _HOP_S) + 1)[:, None]
    unbroken_db = np.percentile(brief_db[starts + within, tones], 75, axis=0)
    clear = unbroken_db > np.median(brief_db, axis=0) + _BRIEF_ABOVE_NOISE_DB
    gain_db = np.where(clear, unbroken_db, level_db[starts, tones])
    # A breath or a knock lifts every frequency at once, and a tone only its own.
    lift_db = np.maximum(np.median(level_db[starts] - noise_db, axis=1) + _ABOVE_OTHER_TONES_DB, _ABOVE_NOISE_DB)
    heard = (gain_db > noise_db + lift_db) & (0.47 * rate_hz > TONES_HZ)
    return np.where(heard & (gain_db > gain_db.max() - 80), gain_db, np.nan)


def _slots(level_db: NDArray[np.float64], noise_db: NDArray[np.float64]) -> NDArray[np.intp]:
    """Each tone's row. It is read in its own time slot, so that another's harmonic cannot pass for it."""
    tones, step = np.arange(len(TONES_HZ)), round(TONE_S / _HOP_S)
    slots = np.arange(len(level_db) - step * tones[-1])[:, None] + step * tones
    fit = np.maximum(level_db[slots, tones] - noise_db - _ABOVE_NOISE_DB, 0).sum(axis=1)
    return slots[np.argmax(fit)]


def _levels_db(sound: NDArray[np.floating], window_s: float) -> NDArray[np.float64]:
    """The level at each tone's frequency, one row for each hop."""
    size = round(window_s * _RATE_HZ)
    window = np.hanning(size) * 2 / np.hanning(size).sum()
    probes = window[:, None] * np.exp(-2j * np.pi * np.arange(size)[:, None] * TONES_HZ / _RATE_HZ)
    frames = sliding_window_view(sound, size)[:: round(_HOP_S * _RATE_HZ)]
    amplitude = np.hypot(frames @ probes.real, frames @ probes.imag)
    return 20 * np.log10(np.maximum(amplitude, 1e-7 * amplitude.max() + 1e-20) / AMPLITUDE)
