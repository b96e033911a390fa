"""Spectrograms and envelopes for the eye: pooled by their maximum, so a short crackle survives any zoom."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dsp.blocks import Samples, blocks, resample

STEPS_PER_DB = 2
_MOST_ROWS = 257
_SUMMARY_WINDOW_S = 0.064
_SUMMARY_HOPS = 4
_SUMMARY_TOP_HZ = 4000.0


@dataclass(frozen=True, eq=False)
class Picture:
    """A stretch of sound in columns. `levels` is [frequency, time], in half decibels above a chosen floor."""

    start_s: float
    end_s: float
    top_hz: float
    levels: NDArray[np.uint8]
    lows: NDArray[np.float32]
    highs: NDArray[np.float32]


def picture(
    samples: Samples,
    rate_hz: float,
    *,
    start_s: float,
    end_s: float,
    window_s: float,
    top_hz: float,
    columns: int,
    floor_db: float,
) -> Picture:
    """The power density (dB re full scale per Hz) and the envelope of a stretch, in at most `columns` columns."""
    top_hz = min(top_hz, rate_hz / 2)
    first, last = (min(max(round(time * rate_hz), 0), len(samples)) for time in (start_s, end_s))
    first = min(first, last - 1) if last else 0
    last = max(last, first + 1)
    margin = math.ceil((window_s / 2 + 0.05) * rate_hz)
    lead = min(margin, first)
    stretch = np.asarray(samples[first - lead : last + margin])
    span_s = (last - first) / rate_hz
    # Finer than an eighth of the window adds nothing that the eye can see.
    shown = max(min(columns, math.ceil(8 * span_s / window_s)), 1)
    per_column = math.ceil(span_s / shown / (window_s / 2))
    centres_s = lead / rate_hz + (np.arange(shown * per_column) + 0.5) * span_s / (shown * per_column)
    reduced = resample(stretch, rate_hz, target_hz=2 * top_hz)
    power = _power(reduced, 2 * top_hz, np.round(centres_s * 2 * top_hz).astype(np.intp), window_s)
    lows, highs = _envelope(stretch[lead : lead + last - first], columns)
    levels = _levels(power.reshape(shown, per_column, -1).max(axis=1), floor_db)
    return Picture(first / rate_hz, last / rate_hz, top_hz, np.ascontiguousarray(levels.T), lows, highs)


def summary(samples: Samples, rate_hz: float, *, floor_db: float) -> Picture:
    """A whole recording in columns of 128 ms, from which `crop` serves wide views without reading the sound."""
    top_hz = min(_SUMMARY_TOP_HZ, rate_hz / 2)
    hop = max(round(_SUMMARY_WINDOW_S * top_hz), 1)
    column = hop * _SUMMARY_HOPS
    levels, lows, highs = [], [], []
    for block in blocks(samples, rate_hz, target_hz=2 * top_hz, core=512 * column, margin=column):
        core = block.data[block.core]
        count = math.ceil(len(core) / column)
        centres = block.core.start + hop // 2 + hop * np.arange(count * _SUMMARY_HOPS)
        power = _power(block.data, 2 * top_hz, centres, _SUMMARY_WINDOW_S)
        levels.append(_levels(power.reshape(count, _SUMMARY_HOPS, -1).max(axis=1), floor_db))
        edges = np.arange(0, len(core), column)
        lows.append(np.minimum.reduceat(core, edges).astype(np.float32))
        highs.append(np.maximum.reduceat(core, edges).astype(np.float32))
    # Time stays the slow axis in memory, which makes pooling over it quick.
    whole = np.concatenate(levels)
    return Picture(
        0.0, len(whole) * column / (2 * top_hz), top_hz, whole.T, np.concatenate(lows), np.concatenate(highs)
    )


def crop(whole: Picture, *, start_s: float, end_s: float, top_hz: float, columns: int) -> Picture:
    """Part of a summary, pooled to at most `columns` columns."""
    rows, count = whole.levels.shape
    step_s = whole.end_s / count
    first = min(max(math.floor(start_s / step_s), 0), count - 1)
    last = max(min(math.ceil(end_s / step_s), count), first + 1)
    size = math.ceil((last - first) / columns)
    kept = min(round(top_hz / whole.top_hz * (rows - 1)) + 1, rows)

    def pooled(values: NDArray, pick: np.ufunc) -> NDArray:
        part = values[first:last]
        full = len(part) // size * size
        pools = pick.reduce(part[:full].reshape(-1, size, *part.shape[1:]), axis=1)
        return pools if full == len(part) else np.concatenate([pools, pick.reduce(part[full:], axis=0, keepdims=True)])

    levels = np.ascontiguousarray(pooled(whole.levels.T[:, :kept], np.maximum).T)
    return Picture(
        first * step_s,
        (first + levels.shape[1] * size) * step_s,
        whole.top_hz * (kept - 1) / (rows - 1),
        levels,
        pooled(whole.lows, np.minimum),
        pooled(whole.highs, np.maximum),
    )


def contrast(shown: Picture) -> tuple[float, float]:
    """The levels at which a colour map should start and end, ignoring digital silence and heart sounds."""
    rows, columns = shown.levels.shape
    sample = shown.levels[min(round(100 / shown.top_hz * rows), rows - 1) :, :: max(columns // 200, 1)]
    audible = sample[sample > 0]
    if not audible.size:
        return 0.0, 255.0
    low, high = np.percentile(audible, [20, 99.8])
    return float(np.clip(low, high - 65 * STEPS_PER_DB, high - 30 * STEPS_PER_DB)), float(high)


def _power(sound: NDArray, rate_hz: float, centres: NDArray[np.intp], window_s: float) -> NDArray[np.float32]:
    length = max(round(window_s * rate_hz), 4)
    window = np.hanning(length + 2)[1:-1].astype(np.float32)
    padded = np.zeros(max(len(sound), int(centres[-1])) + length + 1, dtype=np.float32)
    padded[length // 2 : length // 2 + len(sound)] = sound
    frames = sliding_window_view(padded, length)[centres] * window
    spectrum = np.fft.rfft(frames, max(1 << (length - 1).bit_length(), 256))
    power = (spectrum.real**2 + spectrum.imag**2) * np.float32(2 / (rate_hz * np.sum(window**2)))
    surplus = (power.shape[1] - 1) // (_MOST_ROWS - 1)
    if surplus < 2:
        return power.astype(np.float32, copy=False)
    return np.maximum.reduceat(power, np.maximum(np.arange(_MOST_ROWS) * surplus - surplus // 2, 0), axis=1)


def _levels(power: NDArray[np.float32], floor_db: float) -> NDArray[np.uint8]:
    decibels = 10 * np.log10(np.maximum(power, np.float32(1e-37))) - np.float32(floor_db)
    return np.clip(decibels * STEPS_PER_DB + 0.5, 0, 255).astype(np.uint8)


def _envelope(sound: NDArray, columns: int) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    edges = np.linspace(0, len(sound), min(columns, len(sound)), endpoint=False).astype(np.intp)
    return np.minimum.reduceat(sound, edges).astype(np.float32), np.maximum.reduceat(sound, edges).astype(np.float32)
