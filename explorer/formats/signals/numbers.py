"""The numeric columns of lines of text."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from explorer.formats import cells
from explorer.formats.questions import question, quoted
from explorer.formats.signals.options import Options
from explorer.formats.signals.timing import Floats
from explorer.model.errors import InputError
from explorer.model.wording import counted

NO_NUMBERS = "The file holds no table of numbers."

_CHUNK_ROWS = 4096


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def is_value(cell: str) -> bool:
    return cells.number(cell) is not None or cells.stamp(cell) is not None


def cell_at(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""


@dataclass
class NumberColumns:
    """Reads the numeric columns, quickly where the lines are plain and cell by cell where they are not."""

    separator: str
    numeric: list[int]
    clocks: set[int]
    marks: dict[int, str]
    unread: dict[int, list[tuple[int, str]]] = field(default_factory=dict)

    @classmethod
    def fitted(cls, path: Path, rows: list[list[str]], separator: str, options: Options) -> "NumberColumns":
        reader = cls(separator, [], set(), {})
        in_file = cells.decimal_mark(cell for row in rows for cell in row)
        for index in range(max(map(len, rows))):
            column = [row[index] for row in rows if not cells.is_missing(cell_at(row, index))]
            if 2 * sum(map(is_value, column)) <= len(column):
                continue
            reader.numeric.append(index)
            if 2 * sum(":" in cell for cell in column) > len(column):
                reader.clocks.add(index)
            mark = options.decimal or cells.decimal_mark(column) or _mark_by_habit(column) or in_file
            if mark is None and (doubt := cells.doubtful_comma(column)):
                cause = f"The comma in {quoted(doubt)} could mark decimals or thousands."
                raise question(path, cause, "--decimal", ("point", "comma"))
            reader.marks[index] = mark or "."
        if not reader.numeric:
            raise InputError(path, NO_NUMBERS)
        return reader

    def read(self, lines: Sequence[str], body: list[int]) -> Floats:
        values = np.empty((len(body), len(self.numeric)))
        for start in range(0, len(body), _CHUNK_ROWS):
            chunk = body[start : start + _CHUNK_ROWS]
            quick = self._plain([lines[index] for index in chunk])
            values[start : start + len(chunk)] = [self._row(lines[i], i) for i in chunk] if quick is None else quick
        values[~(np.abs(values) < 1e100)] = np.nan
        return values

    def complaints(self, index: int) -> tuple[str, ...]:
        if index not in self.unread:
            return ()
        (line, cell), count = self.unread[index][0], len(self.unread[index])
        return (f"Left out {counted(count, 'cell')} without a number, first {quoted(cell)} on line {line}.",)

    def _plain(self, chunk: list[str]) -> Floats | None:
        if self.clocks or not all(chunk):
            return None
        if "," in self.marks.values():
            if self.separator == "," or "." in self.marks.values() or any("." in line for line in chunk):
                return None
            chunk = [line.replace(",", ".") for line in chunk]
        delimiter = None if self.separator == " " else self.separator
        try:
            values = np.loadtxt(chunk, delimiter=delimiter, usecols=self.numeric, comments=None, quotechar='"', ndmin=2)
        except ValueError:
            return None
        return values if len(values) == len(chunk) else None

    def _row(self, line: str, line_index: int) -> list[float]:
        row, values = split(line, self.separator), []
        for index in self.numeric:
            cell = cell_at(row, index)
            value = cells.stamp(cell) if index in self.clocks and ":" in cell else cells.number(cell, self.marks[index])
            if value is None and not cells.is_missing(cell):
                self.unread.setdefault(index, []).append((line_index + 1, cell))
            values.append(np.nan if value is None else value)
        return values


def _mark_by_habit(column: list[str]) -> str | None:
    """Where every cell reads both ways, as `1.234` does, the point is a decimal."""
    return "." if all("." in cell for cell in column) else None
