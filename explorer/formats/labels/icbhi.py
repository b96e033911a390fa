"""ICBHI 2017 (Rocha et al. 2019): breath cycles, each with a flag for crackles and for wheezes, and events."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from explorer.formats.labels.audacity import read_audacity
from explorer.formats.labels.entries import Cursor, LabelFile

NAME = re.compile(r"\d{3}_\d[a-z]\d+_[A-Za-z]{2}_[sm]c_[A-Za-z0-9]+")

_TIME, _FLAG = r"(\d+(?:[.,]\d*)?(?:[eE][+-]?\d\d?)?)", r"([01])(?:[.,]0+)?"
_GAP = r'(?:[\s;"]+|"?,"?)'
_CYCLE = re.compile(rf'[\s"]*{_TIME}{_GAP}{_TIME}{_GAP}{_FLAG}{_GAP}{_FLAG}[\s"]*')
_SHORTEST_USUAL_CYCLE_S = 0.3


def is_cycles(lines: Sequence[str]) -> bool:
    """A trace with two marker channels has the same shape, but its rows are far closer than breaths."""
    rows = [_CYCLE.fullmatch(line) for line in lines if line.strip()]
    starts = [float(row[1].replace(",", ".")) for row in rows if row]
    return 2 * len(starts) > len(rows) and max(starts) - min(starts) >= _SHORTEST_USUAL_CYCLE_S * (len(starts) - 1)


def names_events(path: Path) -> bool:
    return path.suffix.lower() == ".txt" and bool(path.stem.lower().endswith("_events") or NAME.fullmatch(path.stem))


def read_cycles(path: Path, lines: Sequence[str]) -> LabelFile:
    entries = []
    for number, line in enumerate(lines, 1):
        cursor, row = Cursor(path, f"Line {number}"), _CYCLE.fullmatch(line)
        if row:
            start_s, end_s = (cursor.number(cell.replace(",", "."), "time") for cell in row.groups()[:2])
            found = [label for label, flag in (("crackle", row[3]), ("wheeze", row[4])) if flag == "1"]
            text = f"crackles {row[3]}, wheezes {row[4]}"
            entries += [cursor.entry(start_s, end_s, text, label=label) for label in found or ["normal"]]
        elif line.strip():
            raise cursor.refusal("a cycle is a start, an end, and 0 or 1 for crackles and for wheezes.")
    return LabelFile("ICBHI cycles", entries)


def read_events(path: Path, lines: Sequence[str]) -> LabelFile:
    """A file without events says that the recording is normal."""
    entries = read_audacity(path, lines).entries or [Cursor(path, "Line 1").entry(None, None, "", label="normal")]
    singular = {"wheezes": "wheeze", "crackles": "crackle"}
    named = [
        replace(e, segment=replace(e.segment, label=singular.get(e.segment.label, e.segment.label))) for e in entries
    ]
    return LabelFile("ICBHI events", named)
