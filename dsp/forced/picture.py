"""A transform's output on an even grid, small enough to draw."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

TOP_HZ = 900.0
ROWS = 150


def pooled(values: NDArray[Any], step: int) -> NDArray[Any]:
    """Means of `step` samples along the last axis. The last mean may cover fewer."""
    firsts = np.arange(0, values.shape[-1], step)
    return np.add.reduceat(values, firsts, axis=-1) / np.minimum(step, values.shape[-1] - firsts)


def power_grid(power: NDArray[Any], frequency_hz: NDArray[Any], step: int) -> NDArray[np.float32]:
    """Mean power as [row, column], from 0 to `TOP_HZ`, with `step` samples to a column.

    `frequency_hz` is a column for a transform with fixed rows, and is shaped like `power` for moving components.
    """
    row_hz = TOP_HZ / ROWS
    if frequency_hz.shape[1] == 1:
        nearest = np.abs(frequency_hz - (np.arange(ROWS) + 0.5) * row_hz).argmin(axis=0)
        return pooled(power, step)[nearest].astype(np.float32)
    columns = -(-power.shape[1] // step)
    row = np.floor(frequency_hz / row_hz).astype(np.int64)
    shown = (row >= 0) & (row < ROWS)
    cell = row * columns + np.arange(power.shape[1]) // step
    sums = np.bincount(cell[shown], weights=power[shown], minlength=ROWS * columns)
    return (sums.reshape(ROWS, columns) / step).astype(np.float32)


def ridge_hz(power: NDArray[Any], frequency_hz: NDArray[Any], step: int) -> NDArray[np.float64]:
    """The frequency of the greatest power in every `step` samples, or NaN where there is no power."""
    largest = power.max(axis=0)
    frequencies = np.broadcast_to(frequency_hz, power.shape)[power.argmax(axis=0), np.arange(power.shape[1])]
    columns = np.pad(largest, (0, -len(largest) % step)).reshape(-1, step)
    loudest = columns.argmax(axis=1) + step * np.arange(len(columns))
    return np.where(largest[loudest] > 0, frequencies[loudest], np.nan)
