"""LabChart's text export: blocks that each start with `Interval=`, and comments at the ends of rows."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from explorer.formats import cells
from explorer.formats.questions import quoted
from explorer.formats.signals import names
from explorer.formats.signals.channels import Block, Channel, Signals, check_rate, distinct
from explorer.formats.signals.numbers import NumberColumns, cell_at, split
from explorer.formats.signals.options import Options
from explorer.formats.signals.timing import Floats, Grid, even_grid, late_start, past_midnight, typical_step
from explorer.model.errors import InputError

_BLOCK_START = re.compile(r'"?Interval="? *([\t;,]?)')
_HEADER_LINE = re.compile(r'"?[A-Za-z]+=')
_COMMENT = re.compile(r"#(?:\*|\d+) ?")
_MAX_TITLE_LINES = 50


def is_labchart(lines: Sequence[str]) -> bool:
    head = lines[:_MAX_TITLE_LINES]
    return any(map(_BLOCK_START.match, head)) and any("ChannelTitle=" in line for line in head)


def read_labchart(path: Path, lines: Sequence[str], options: Options) -> Signals:
    starts = [index for index, line in enumerate(lines) if "=" in line and _BLOCK_START.match(line)]
    blocks = (_block(path, lines, range(a, b), options) for a, b in pairwise([*starts, len(lines)]))
    return Signals(path, "LabChart text", tuple(blocks))


def _block(path: Path, lines: Sequence[str], span: range, options: Options) -> Block:
    opening = _BLOCK_START.match(lines[span[0]])
    separator = (opening and opening[1]) or "\t"
    filled = [index for index in span if lines[index].strip(' \t,;"')]
    length = next((at for at, index in enumerate(filled) if not _HEADER_LINE.match(lines[index])), len(filled))
    header = {row[0].partition("=")[0]: row[1:] for row in (split(lines[i], separator) for i in filled[:length])}
    body = filled[length:]
    if not body:
        return Block(())
    rows = [_data_cells(lines[index], separator) for index in body[:: max(len(body) // 200, 1)]]
    titles = _without_trailing_blanks(header.get("ChannelTitle", []))
    # Time and date are optional, and come before the channels.
    lead = max(len(_without_trailing_blanks(row)) for row in rows) - len(titles)
    if lead < 1 and np.allclose(
        np.diff([_time(row[0]) for row in _first_rows(lines, body, separator)]), _interval(path, header, span)
    ):
        lead = 1
    if not titles or not 0 <= lead <= 2:
        raise InputError(
            path, f"The rows from line {body[0] + 1} do not fit the {len(titles)} channels named above them."
        )
    mark = options.decimal or cells.decimal_mark(cell for row in rows for cell in row) or "."
    wanted = list(range(lead, lead + len(titles)))
    time_at = next((at for at in range(lead) if np.isfinite(_time(rows[0][at]))), None)
    clocks = {time_at} if time_at is not None and any(":" in cell_at(row, time_at) for row in rows) else set()
    numeric = wanted if time_at is None else [*wanted, time_at]
    reader = NumberColumns(separator, numeric, clocks, dict.fromkeys(numeric, mark))
    values = reader.read(lines, body)
    times = None if time_at is None or options.rate_hz else values[:, -1]
    interval_s = 1 / options.rate_hz if options.rate_hz else _interval(path, header, span)
    grid, row_times = _grid(path, times, interval_s, len(body), bool(clocks))
    channels = (
        Channel(
            name,
            _unit(header, at),
            grid.rate_hz,
            grid.count,
            partial(grid.place, values[:, at]),
            reader.complaints(at + lead),
        )
        for at, name in enumerate(distinct(titles))
    )
    comments = (
        (float(row_times[row]), text.strip(' \t,;"'))
        for row, index in enumerate(body)
        if "#" in lines[index]
        for text in _COMMENT.split(lines[index])[1:]
    )
    return Block(tuple(channels), tuple(comments), grid.warnings)


def _first_rows(lines: Sequence[str], body: list[int], separator: str) -> list[list[str]]:
    return [split(lines[index], separator) for index in body[:5]]


def _data_cells(line: str, separator: str) -> list[str]:
    return split(_COMMENT.split(line)[0].removesuffix(f'{separator}"'), separator)


def _without_trailing_blanks(row: list[str]) -> list[str]:
    return row[: max((at + 1 for at, cell in enumerate(row) if cell), default=0)]


def _time(cell: str) -> float:
    value = cells.stamp(cell) if ":" in cell else cells.number(cell)
    return np.nan if value is None else value


def _interval(path: Path, header: dict[str, list[str]], span: range) -> float:
    text = cell_at(header.get("Interval", []), 0)
    value, _, unit = text.partition(" ")
    seconds = (cells.number(value.replace(",", ".")) or 0) * names.TIME_UNITS.get(names.time_unit(unit or "s") or "", 0)
    if seconds <= 0:
        raise InputError(path, f"Line {span[0] + 1} gives the sampling interval as {quoted(text)}.")
    return seconds


def _grid(path: Path, times: Floats | None, interval_s: float, count: int, is_clock: bool) -> tuple[Grid, Floats]:
    """The grid and each row's time on it. The header's interval rules, unless the time column shows otherwise."""
    stated = Grid(check_rate(path, 1 / interval_s), count, lambda values: values)
    even = np.arange(count) * interval_s
    if times is None or count < 2 or not np.isfinite(times).all():
        return stated, even
    times = past_midnight(times) if is_clock else times
    start = late_start(times[0], is_clock)
    step = typical_step(times)
    other_unit = any(abs(step * unit / interval_s - 1) < 0.05 for unit in (1e-3, 60))
    if other_unit or np.abs(times - times[0] - even).max() < max(
        0.6 * interval_s, 0.6 * np.diff(times).max() * (step < 0.9 * interval_s)
    ):
        return replace(stated, warnings=start), even
    if (np.diff(times) < 0).any():
        raise InputError(path, "The time runs backwards within a block. Export it again with block headers.")
    grid = even_grid(path, times)
    if abs(grid.rate_hz * interval_s - 1) > 0.01:
        start += (f"The time column disagrees with the interval of {interval_s:g} s, and was used instead.",)
    return replace(grid, warnings=start + grid.warnings), times - times[0]


def _unit(header: dict[str, list[str]], channel: int) -> str:
    """`UnitName=` is the unit after a conversion, even if blank; a star leaves the unit of `Range=`."""
    converted = header.get("UnitName", [])
    if channel < len(converted) and converted[channel] != "*":
        return converted[channel]
    return cell_at(header.get("Range", []), channel).partition(" ")[2].strip()
