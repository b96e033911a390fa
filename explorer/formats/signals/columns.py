"""From columns of numbers, of a text table, a sheet or a matrix, to timed channels."""

from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from explorer.formats.questions import question, quoted
from explorer.formats.signals import names
from explorer.formats.signals.channels import Block, Channel, Signals, check_rate, find_name
from explorer.formats.signals.options import Options
from explorer.formats.signals.timing import Floats, even_grid, late_start, past_midnight, typical_step, unstated_unit
from explorer.model.errors import InputError
from explorer.model.wording import counted

_MIN_BLOCK_ROWS = 10


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    unit: str
    values: Floats = field(repr=False)
    is_clock: bool = False
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    lines: NDArray[np.int64]
    """Each row's line in the file, for messages."""
    rate_hz: float | None = None
    """A rate that the file states outside its columns."""
    warnings: tuple[str, ...] = ()


def table_signals(path: Path, format_name: str, table: Table, options: Options) -> Signals:
    time = _time_column(path, table, options)
    data = [column for column in table.columns if column is not time and not column.is_clock]
    data = [column for column in data if not _counts_rows(column)] or data
    if not data:
        raise InputError(path, "The table has times but no column of values.")
    rate = options.rate_hz or (table.rate_hz and check_rate(path, table.rate_hz))
    if time is None or options.rate_hz:
        channels = (replace(Channel.of(c.name, c.unit, rate, c.values), warnings=c.warnings) for c in data)
        blocks: tuple[Block, ...] = (Block(tuple(channels)),)
    else:
        blocks = _timed_blocks(path, table, time, data, options)
    titles = tuple(column.name for column in table.columns)
    return Signals(path, format_name, blocks, table.warnings, titles, None if time is None else time.name)


def _time_column(path: Path, table: Table, options: Options) -> Column | None:
    columns, wanted = table.columns, options.time_column
    titles = [column.name for column in columns]
    if wanted is not None:
        index = find_name(titles, wanted, [column.unit for column in columns])
        if index is None and wanted.lower() != "none":
            raise InputError(path, f"There is no column {quoted(wanted)}. Choose from {', '.join(titles)}, none.")
        return None if index is None else columns[index]
    named = [c for c in columns if c.is_clock or names.names_time(c.name) or names.time_unit(c.unit)]
    named = [column for column in named if not names.kind_of_unit(column.unit)]
    if named:
        # Beside a clock in whole seconds there is often a finer count of elapsed time.
        return max(named, key=lambda column: (round(_rising_share(column.values), 1), not column.is_clock))
    unknown = [c for c in columns if not (names.kind_of_name(c.name) or names.kind_of_unit(c.unit))]
    steady = [column for column in unknown if _is_steady(column.values)] if len(columns) > 1 else []
    timelike = [column for column in steady if not _counts_rows(column)] or (steady if options.time_unit else [])
    if len(timelike) > 1 and timelike[0] is not columns[0] and not options.rate_hz:
        choices = [column.name for column in timelike]
        raise question(path, f"Several columns could be the time: {', '.join(choices)}.", "--time-column", choices)
    return timelike[0] if timelike else None


def _rising_share(values: Floats) -> float:
    return float((np.diff(values) > 0).mean()) if len(values) > 1 else 0.0


def _is_steady(values: Floats) -> bool:
    """Whether the values rise as a clock does, which the volume of a blow does not."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 2 or (steps < 0).mean() > 0.01:
        return False
    low, high = np.quantile(steps, [0.15, 0.85])
    return bool(low > 0 and high <= 4 * low)


def _counts_rows(column: Column) -> bool:
    return names.names_counter(column.name) and len(column.values) > 2 and bool((np.diff(column.values) == 1).all())


def _timed_blocks(path: Path, table: Table, time: Column, data: list[Column], options: Options) -> tuple[Block, ...]:
    rows = np.flatnonzero(np.isfinite(time.values))
    if len(rows) < 2:
        raise InputError(path, "A trace needs at least two rows with a time and a value.")
    warnings: tuple[str, ...] = ()
    untimed = np.isnan(time.values) & np.any([np.isfinite(column.values) for column in data], axis=0)
    if untimed.any():
        warnings += (f"Left out {counted(untimed.sum(), 'row')} without a time, first line {table.lines[untimed][0]}.",)
    if (np.diff(time.values[rows]) <= 0).all() and time.values[rows[0]] > time.values[rows[-1]]:
        rows = rows[::-1]
    times = time.values[rows]
    if time.is_clock:
        times = past_midnight(times)
    else:
        unit = options.time_unit or names.time_unit(time.unit)
        if unit is None and table.rate_hz and abs(typical_step(times) * table.rate_hz - 1000) < 10:
            unit = "ms"
        elif unit is None and table.rate_hz and typical_step(times) == 1:
            times, unit = times / table.rate_hz, "s"
        elif unit is None:
            unit, assumed = unstated_unit(path, times, named=names.names_time(time.name))
            warnings += assumed
        times = times * names.TIME_UNITS[unit]
    edges = _restarts(path, times, table.lines[rows])
    if len(edges) > 2:
        warnings += (f"The time starts again, so the table was read as {len(edges) - 1} blocks.",)
    return tuple(_block(path, times[a:b], rows[a:b], data, time.is_clock, warnings) for a, b in pairwise(edges))


def _restarts(path: Path, times: Floats, lines: NDArray[np.int64]) -> list[int]:
    edges = [0, *(np.flatnonzero(np.diff(times) < 0) + 1).tolist(), len(times)]
    for before, edge, after in zip(edges, edges[1:], edges[2:], strict=False):
        if times[edge] > times[0] + typical_step(times[:1000]) or min(edge - before, after - edge) < _MIN_BLOCK_ROWS:
            fall = f"from {times[edge - 1]:g} s to {times[edge]:g} s"
            raise InputError(path, f"On line {lines[edge]} the time runs backwards, {fall}. Sort the rows by time.")
    return edges


def _block(
    path: Path, times: Floats, rows: NDArray[np.intp], data: list[Column], is_clock: bool, warnings: tuple[str, ...]
) -> Block:
    grid = even_grid(path, times)
    channels = (
        Channel(c.name, c.unit, grid.rate_hz, grid.count, partial(grid.place, c.values[rows]), c.warnings) for c in data
    )
    return Block(tuple(channels), warnings=warnings + late_start(times[0], is_clock) + grid.warnings)
