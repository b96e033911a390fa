"""Excel workbooks, as rows of text."""

import zipfile
from collections.abc import Callable
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

from explorer.formats import limits
from explorer.formats.files import library_reading, reading
from explorer.model.errors import InputError

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
SIGNATURE = b"PK\x03\x04|" + _OLD_OFFICE
_EXCEL_ROWS = 1 << 20


def read_sheets(path: Path, write_float: Callable[[float], str] = repr) -> list[list[list[str]]]:
    """The rows of each visible sheet. A formula gives the value that Excel saved with it."""
    import openpyxl

    with reading(path), path.open("rb") as file, library_reading(path, "an Excel workbook (.xlsx)"):
        if file.read(4) == _OLD_OFFICE:
            raise InputError(path, "This is an old or password-protected Office file. Save it as .xlsx or CSV.")
        if sum(member.file_size for member in zipfile.ZipFile(file).infolist()) > limits.MAX_TEXT_BYTES:
            raise InputError(path, f"Unpacked, it is larger than the limit of {limits.MAX_TEXT_BYTES >> 30} GB.")
        sheets = []
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            if sheet.sheet_state == "visible":
                # Many programs write a wrong extent, which would cut the rows short.
                sheet.reset_dimensions()
                rows = zip(range(_EXCEL_ROWS), sheet.iter_rows(values_only=True), strict=False)
                sheets.append([[_text(cell, write_float) for cell in row[: limits.MAX_COLUMNS + 1]] for _, row in rows])
        return sheets


def _text(value: Any, write_float: Callable[[float], str]) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else write_float(value)
    return "" if value is None else str(value)
