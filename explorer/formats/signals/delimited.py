"""CSV, TSV and other text tables of numbers: find the separator, the header and the data."""

import re
from collections.abc import Sequence
from pathlib import Path
from statistics import median_low

import numpy as np

from explorer.formats import cells, limits
from explorer.formats.questions import question, quoted
from explorer.formats.signals import names
from explorer.formats.signals.channels import Signals, distinct
from explorer.formats.signals.columns import Column, Table, table_signals
from explorer.formats.signals.numbers import NO_NUMBERS, NumberColumns, cell_at, is_value, split
from explorer.formats.signals.options import Options
from explorer.formats.text import read_text, split_lines
from explorer.model.errors import InputError

_ONE_COLUMN = "\x1f"
_SEPARATORS = ("\t", ";", "|", ",", " ", ":", _ONE_COLUMN)
_SAMPLE_ROWS = 60
_MAX_TITLE_ROWS = 500
_MAX_LINE = 100_000
# A spreadsheet's errors start with # too.
_COMMENT = re.compile(r"\s*(%|#(?![A-Z/0]+[!?]|N/A))")
_STATED_RATE = re.compile(
    r"(?:\b(?:sampl\w*[ _]?(?:rate|freq\w*)|fs|abtast\w+|.chantillonnage|muestreo|campionamento)"
    r"|^\W*(?P<bare>rate|freq\w*))"
    r"(?P<before>[^\d\n]{0,12})(?P<value>\d+(?:[.,]\d+)?)[ \t\",;]*(?P<after>k?hz|samples/s|sps)?",
    re.IGNORECASE | re.MULTILINE,
)
_USUAL_RATES_HZ = (5, 20_000)


def read_delimited(path: Path, options: Options) -> Signals:
    return table_from_lines(path, split_lines(read_text(path)), options)


def table_from_lines(path: Path, lines: Sequence[str], options: Options, separator: str | None = None) -> Signals:
    filled = [index for index, line in enumerate(lines) if line.strip(' \t,;|"\xa0') and not _COMMENT.match(line)]
    if max(map(len, lines), default=0) > _MAX_LINE or not filled:
        raise InputError(path, NO_NUMBERS)
    sample = [lines[index] for index in filled[:: max(len(filled) // _SAMPLE_ROWS, 1)]]
    separator = separator or _separator(path, sample, lines[filled[0]], options)
    rows = [row for row in (split(line, separator) for line in sample) if any(map(is_value, row))]
    if not rows:
        raise InputError(path, NO_NUMBERS)
    if (width := max(map(len, rows))) > min(limits.MAX_COLUMNS, 20 * len(filled)):
        raise InputError(path, f"It has {width:,} columns. A trace needs one sample on each row.")
    first = _first_data_row(path, lines, filled, separator, rows)
    body = filled[first:]
    rows = [split(lines[index], separator) for index in body[:5] + body[5 :: max(len(body) // 200, 1)]]
    reader = NumberColumns.fitted(path, rows, separator, options)
    titles, units, header_line = _header(path, lines[: body[0]], reader, rows)
    if header_line < body[0]:
        _refuse_unread_columns(path, split(lines[header_line], separator), reader, rows[0], body[0] + 1)
    if len(reader.numeric) == 1:
        # With one column, an empty line is an empty cell: dropping it would shift every later sample.
        spaced = body[-1] - body[0] + 1 >= 2 * len(body) - 1
        body = body if spaced else [i for i in range(body[0], body[-1] + 1) if not _COMMENT.match(lines[i])]
    values = reader.read(lines, body)
    columns = [
        Column(titles[index], units[index], values[:, place], index in reader.clocks, reader.complaints(index))
        for place, index in enumerate(reader.numeric)
    ]
    rate_hz = _stated_rate("\n".join(lines[:header_line][:_MAX_TITLE_ROWS]))
    return table_signals(path, "Text table", Table(columns, np.asarray(body) + 1, rate_hz), options)


def _separator(path: Path, sample: list[str], first_line: str, options: Options) -> str:
    """The one that yields the most values and the least else. `csv.Sniffer` would split at decimal commas."""

    def score(separator: str) -> tuple[int, int]:
        if separator != _ONE_COLUMN and 2 * sum(separator in line.strip() for line in sample) < len(sample):
            return -1, 0
        if separator == ":" and any(re.search(r"\d:\d\d[:.,]\d.*[,;\t| ]|\d:\d\d:\d", line) for line in sample):
            return -1, 0
        rows = [[is_value(cell) for cell in split(line, separator) if cell] for line in sample[-_SAMPLE_ROWS:]]
        return median_low(sum(row) for row in rows), -median_low(len(row) - sum(row) for row in rows)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    # Spaces also part the words of a date, so they must not leave more scraps than a true separator does.
    if any(scores[other][0] > 1 and scores[other][1] > scores[" "][1] for other in "\t;|,"):
        del scores[" "]
    best = max(scores, key=scores.__getitem__)
    if best == "," and all(cells.number(line) is not None for line in sample[len(sample) // 2 :]):
        return _comma_or_column(path, sample[len(sample) // 2 :], first_line, options)
    return best


def _comma_or_column(path: Path, sample: list[str], first_line: str, options: Options) -> str:
    """`12,5` is two whole numbers, or one with a decimal comma."""
    if options.decimal:
        return "," if options.decimal == "." else _ONE_COLUMN
    if cells.number(first_line) is None:
        return "," if len(split(first_line, ",")) > 1 else _ONE_COLUMN
    if any(re.search(r"^-0,|,0\d", line.strip()) or "," not in line for line in sample):
        return _ONE_COLUMN
    firsts = [cells.number(line.partition(",")[0]) or 0 for line in sample]
    if (np.diff(firsts) > 0).all():
        return ","
    raise question(path, f"{quoted(sample[0])} could be one number or two.", "--decimal", ("point", "comma"))


def _first_data_row(path: Path, lines: Sequence[str], filled: list[int], separator: str, rows: list[list[str]]) -> int:
    """Its place in `filled`: the first of a run of rows with values where the rest of the table has them."""
    rows = rows[len(rows) // 3 :]
    usual = [at for at in range(max(map(len, rows))) if 2 * sum(is_value(cell_at(row, at)) for row in rows) > len(rows)]
    run = 0
    for place, index in enumerate(filled[:_MAX_TITLE_ROWS]):
        whole = split(lines[index], separator)
        row = [cell_at(whole, at) for at in usual]
        values = [is_value(cell) for cell in row if not cells.is_missing(cell)]
        is_data = all(values) and (bool(values) or len(usual) == 1) and (bool(run) or len(whole) >= len(usual))
        # Once a header has been seen, a stray word in the first rows does not start the search again.
        if not is_data and run and any(values) and not any(map(names.names_time, row)) and values[0]:
            is_data = True
        run = run + 1 if is_data else 0
        if usual and run and (run == 5 or place == len(filled) - 1):
            return _after_header(lines, filled[: place - run + 1], separator, len(usual))
    raise InputError(path, NO_NUMBERS)


def _after_header(lines: Sequence[str], above: list[int], separator: str, width: int) -> int:
    """How many of the lines above the first clean rows are not data. A faulty first row is not the header."""
    for place in reversed(range(len(above))):
        row = split(lines[above[place]], separator)
        if not any(map(is_value, row)) and sum(map(bool, row)) >= width:
            is_header = width > 1 and (any(map(_is_known_title, row)) or _is_units_row(row))
            return place + 1 if is_header else len(above)
    return len(above)


def _is_known_title(title: str) -> bool:
    name, unit = names.split_unit(title)
    return bool(names.names_time(name) or names.kind_of_name(name) or names.kind_of_unit(unit))


def _refuse_unread_columns(path: Path, titles: list[str], reader: NumberColumns, row: list[str], line: int) -> None:
    """A column of time or flow whose cells hold more than numbers must not be passed over as a column of text."""
    for index, (title, cell) in enumerate(zip(titles, row, strict=False)):
        unread = index not in reader.numeric and re.fullmatch(r"\W{0,2}\d[\d.,]*\s*[^\d.,:]+", cell)
        if unread and _is_known_title(title):
            raise InputError(path, f"On line {line}, {title} is {quoted(cell)}. A cell must hold the number alone.")


def _header(
    path: Path, above: Sequence[str], reader: NumberColumns, rows: list[list[str]]
) -> tuple[list[str], list[str], int]:
    """Each column's name and unit, and the index of the header's line."""
    width = max(reader.numeric) + 1
    found = [(index, _header_cells(line, reader.separator, width)) for index, line in enumerate(above)]
    found = [(index, row) for index, row in found if any(row) and not re.fullmatch(r"[-=_+\s]+", "".join(row))]
    units = [""] * width
    if len(found) > 1 and _is_units_row(found[-1][1]):
        row = found.pop()[1]
        units = [cell_at(row, index).strip("()[] ") for index in range(width)]
    line, titles = found[-1] if found else (len(above), [])
    if not _is_header(titles, width):
        line, titles = len(above), []
    elif len(titles) < width:
        titles = _short_header(path, titles, width, rows, line)
    parts = [names.split_unit(cell_at(titles, index)) for index in range(width)]
    names_apart = distinct([name for name, _ in parts], blank="Column")
    return names_apart, [own or unit for unit, (_, own) in zip(units, parts, strict=True)], line


def _header_cells(line: str, separator: str, width: int) -> list[str]:
    line = re.sub(r"^\s*[#%]+ *", "", line) if not line.startswith(f"#{separator}") or separator == " " else line
    if separator != " ":
        return split(line, separator)
    # Spaces part both the columns and the words of one title.
    readings = (re.split(r"\s{2,}|\t", line.strip()), re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", line))
    return next((row for row in (split(line, " "), *readings) if len(row) == width), [line.strip()])


def _is_units_row(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return 2 * sum(names.is_unit(cell) or cell[0] in "([" for cell in filled) >= len(filled) and not any(
        names.kind_of_name(cell) or (names.names_time(cell) and not names.time_unit(cell)) for cell in filled
    )


def _is_header(row: list[str], width: int) -> bool:
    """As opposed to a title or a line such as `Sample rate: 100 Hz`."""
    filled = [cell for cell in row if cell]
    is_detail = len(filled) == 2 and is_value(filled[1]) and not _is_known_title(filled[0])
    return (
        bool(filled)
        and not (is_detail or _STATED_RATE.search(" ".join(row)))
        and (len(filled) > 1 or width == 1 or not row[0])
    )


def _short_header(path: Path, titles: list[str], width: int, rows: list[list[str]], line: int) -> list[str]:
    # R writes row numbers under no heading.
    if len(titles) == width - 1 and [row[0] for row in rows[:2]] == ["1", "2"]:
        return ["", *titles]
    cause = f"Line {line + 1} names {len(titles)} columns, but the rows have {width}."
    raise InputError(path, f"{cause} If commas mark both decimals and columns, save it again with semicolons.")


def _stated_rate(text: str) -> float | None:
    for found in _STATED_RATE.finditer(text):
        unit = (found["after"] or found["before"]).lower()
        if found["bare"] and not (found["after"] or "hz" in unit):
            continue
        # 1.000 Hz and 100,000 Hz each read two ways, of which only one is a usual rate.
        rates = {(cells.number(found["value"], mark) or 0) * (1000 if "khz" in unit else 1) for mark in ".,"}
        usual = [rate for rate in rates if len(rates) == 1 or _USUAL_RATES_HZ[0] <= rate <= _USUAL_RATES_HZ[1]]
        if len(usual) == 1 and usual[0]:
            return usual[0]
    return None
