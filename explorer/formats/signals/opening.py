"""Choose the reader for a trace file."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from explorer.formats.audio.opening import SOUND_CONTAINERS
from explorer.formats.files import container_of
from explorer.formats.signals.audio_channels import read_audio_channels
from explorer.formats.signals.biopac import read_biopac
from explorer.formats.signals.channels import Signals
from explorer.formats.signals.columns import table_signals
from explorer.formats.signals.delimited import read_table
from explorer.formats.signals.edf import read_edf
from explorer.formats.signals.labchart_text import is_labchart, read_labchart
from explorer.formats.signals.matlab import read_matlab
from explorer.formats.signals.numbers import NO_NUMBERS
from explorer.formats.signals.options import Options
from explorer.formats.text import read_text, split_lines
from explorer.formats.workbook import OLD_EXCEL, read_sheets
from explorer.model.errors import InputError

_REFUSALS = {
    "xls": OLD_EXCEL,
    "hdf5": "This is MATLAB 7.3 or other HDF5. Save it again in MATLAB with save(file, '-v7').",
    "unknown": "This is no sound, trace or label file that Breathmark can read.",
}


def open_signals(path: Path, options: Mapping[str, Any] | None = None) -> Signals:
    """Every block and channel of the file. `options` are those of a `TraceSource`."""
    checked, container = Options.checked(options), container_of(path)
    if container in _REFUSALS:
        if path.suffix.lower() in (".adicht", ".adidat"):
            raise InputError(path, "This is LabChart's own format. In LabChart, export it as text or MATLAB.")
        raise InputError(path, _REFUSALS[container])
    if container in SOUND_CONTAINERS:
        return read_audio_channels(path)
    if container == "edf":
        return read_edf(path)
    if container == "acq":
        return read_biopac(path)
    if container == "mat":
        return read_matlab(path, checked)
    if container == "zip":
        return _from_workbook(path, checked)
    return _from_lines(path, split_lines(read_text(path)), checked)


def _from_lines(path: Path, lines: list[str], options: Options, separator: str | None = None) -> Signals:
    if is_labchart(lines):
        return read_labchart(path, lines, options)
    return table_signals(path, "Text table", read_table(path, lines, options, separator), options)


def _from_workbook(path: Path, options: Options) -> Signals:
    """Each sheet that holds a trace is a block."""
    sheets, refusals = [], []
    # With an exponent, 1.234 cannot be taken for a thousand among cells typed with decimal commas.
    for rows in read_sheets(path, lambda value: repr(value) if "e" in repr(value) else f"{value!r}e0"):
        lines = ["\t".join(re.sub(r'[\t\r\n"]', " ", cell) for cell in row) for row in rows]
        several_columns = any(any(row[1:]) for row in rows[:1000])
        try:
            sheets.append(_from_lines(path, lines, options, "\t" if several_columns else None))
        except InputError as error:
            refusals.append(error)
    faults = [error for error in refusals if error.cause != NO_NUMBERS]
    # A sheet of patient details has a few numbers too, but no times.
    timed = [sheet for sheet in sheets if sheet.blocks[0].channels and sheet.blocks[0].channels[0].rate_hz]
    if not timed and (faults or not sheets):
        raise faults[0] if faults else InputError(path, NO_NUMBERS)
    blocks = tuple(block for sheet in timed or sheets for block in sheet.blocks)
    warnings = [f"A sheet was left out. {error.cause}" for error in faults]
    if len(timed or sheets) > 1:
        warnings.append(f"The workbook has {len(timed or sheets)} sheets of numbers, which are its blocks.")
    return replace((timed or sheets)[0], format="Excel", blocks=blocks, warnings=tuple(warnings))
