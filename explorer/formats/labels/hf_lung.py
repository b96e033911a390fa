"""HF_Lung's `x_label.txt`: a class and two clock times on each line."""

import re
from collections.abc import Sequence
from pathlib import Path

from explorer.formats.labels.entries import Cursor, LabelFile

_LINE = re.compile(r"\s*([A-Za-z]+)\s+(\d+:\d\d:\d\d(?:[.,]\d+)?)\s+(\d+:\d\d:\d\d(?:[.,]\d+)?)\s*")
# D stands for discontinuous adventitious sound.
_CLASSES = {"i": "inspiration", "e": "expiration", "d": "crackle", "rhonchi": "rhonchus"}


def is_hf_lung(lines: Sequence[str]) -> bool:
    return any(_LINE.fullmatch(line) for line in lines[:20])


def read_hf_lung(path: Path, lines: Sequence[str]) -> LabelFile:
    entries = []
    for number, line in enumerate(lines, 1):
        cursor, row = Cursor(path, f"Line {number}"), _LINE.fullmatch(line)
        if row:
            start_s, end_s = cursor.number(row[2], "start"), cursor.number(row[3], "end")
            entries.append(cursor.entry(start_s, end_s, row[1], label=_CLASSES.get(row[1].lower(), row[1])))
        elif line.strip():
            raise cursor.refusal("HF_Lung's lines are a class and two times, as in D 00:00:01.500 00:00:02.457.")
    return LabelFile("HF_Lung", entries)
