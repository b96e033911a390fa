"""A table with a row for each recording: its true value, and perhaps its person and other columns."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from explorer.formats.cells import decimal_mark, is_missing, number
from explorer.formats.references import FILE_TITLES, read_references
from explorer.formats.tables import plain_title, read_text_table
from explorer.model.errors import InputError, UsageError
from explorer.model.truth import RATIO, Target

_PERSON = r"(person|patient|subject|participant)(id)?"
_ANSWERS = {"1": 1.0, "yes": 1.0, "true": 1.0, "1.0": 1.0, "0": 0.0, "no": 0.0, "false": 0.0, "0.0": 0.0}


@dataclass(frozen=True)
class Row:
    file: str
    value: float | None
    person: str | None
    columns: Mapping[str, str]


def read_value_table(path: Path, target: Target, column: str | None) -> list[Row]:
    header, body = read_text_table(path)
    if target == RATIO and column is None and _find(header, RATIO.headings) is None:
        # A spirometer's table gives FEV1 and FVC, and leaves their ratio to us.
        ratios = {found.file: found.values[RATIO.name] for found in read_references(path)}
        file = _find(header, FILE_TITLES) or 0
        body = [[*cells, f"{ratios.get(_slashed(cells[file])) or ''}"] for cells in body]
        header = [*header, RATIO.name]
    return value_rows(path, header, body, target, column)


def value_rows(
    source: str | Path, header: Sequence[str], body: Sequence[Sequence[str]], target: Target, column: str | None
) -> list[Row]:
    file, person = _find(header, FILE_TITLES), _find(header, _PERSON)
    if file is None:
        raise InputError(source, "The table needs a column named file or recording.")
    if column is not None and column not in header:
        raise UsageError(f"{source} has no column {column!r}. Choose from {', '.join(header)}.")
    headings = target.headings or plain_title(target.name) + "|present" * (target.kind == "detection")
    value = header.index(column) if column else _find(header, headings)
    if value is None:
        raise InputError(source, f"No column is named {target.name}. Say which one holds it (--column).")
    decimal = decimal_mark(cells[value] for cells in body) or "."
    others = [at for at, title in enumerate(header) if title and at not in (file, person, value)]
    return [
        Row(
            _slashed(cells[file]),
            _value(source, cells[file], cells[value], target, decimal),
            None if person is None else cells[person] or None,
            {header[at].lower(): cells[at] for at in others if cells[at]},
        )
        for cells in body
    ]


def match_rows(source: str | Path, rows: Sequence[Row], paths: Sequence[Path]) -> list[Row | None]:
    """Each recording's row. A row may leave out the folders and the ending, as long as it means one recording."""
    by_stem: dict[str, list[int]] = defaultdict(list)
    for index, path in enumerate(paths):
        by_stem[path.stem.casefold()].append(index)
    matched: list[Row | None] = [None] * len(paths)
    for row in rows:
        named = PurePosixPath(row.file.casefold())
        folders = named.parent.parts
        alike = by_stem.get(named.name) or by_stem.get(named.stem, [])
        alike = [at for at in alike if not folders or _parts(paths[at].parent)[-len(folders) :] == folders]
        alike = [at for at in alike if paths[at].name.casefold() == named.name] or alike
        if len({paths[at] for at in alike}) > 1:
            raise InputError(source, f"Several recordings are called {row.file}. Give each one's folder too.")
        for at in alike:
            if matched[at] is not None:
                raise InputError(source, f"{paths[at].name} has more than one row.")
            matched[at] = row
    return matched


def _parts(folder: Path) -> tuple[str, ...]:
    return PurePosixPath(folder.as_posix().casefold()).parts


def _slashed(name: str) -> str:
    return name.replace("\\", "/")


def _find(header: Sequence[str], pattern: str) -> int | None:
    return next((at for at, title in enumerate(header) if re.fullmatch(pattern, plain_title(title))), None)


def _value(source: str | Path, file: str, cell: str, target: Target, decimal: str) -> float | None:
    if is_missing(cell):
        return None
    if target.kind == "detection":
        if cell.lower() not in _ANSWERS:
            raise InputError(source, f"The row of {file} has {cell!r}, where 1, 0, yes or no is needed.")
        return _ANSWERS[cell.lower()]
    (low, high), value = target.plausible, number(cell, decimal)
    if value is None or not low <= value <= high:
        raise InputError(source, f"The row of {file} has {cell!r}, where a number from {low} to {high} is needed.")
    return value
