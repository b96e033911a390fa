"""EDF, EDF+ and BDF. The pauses of a discontinuous EDF+ file become gaps."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from explorer.formats.files import library_reading, reading
from explorer.formats.signals.channels import Block, Channel, Signals, check_count, check_rate, named_apart
from explorer.formats.signals.options import Options
from explorer.formats.signals.timing import Floats
from explorer.model.errors import InputError

SIGNATURE = rb"0 {7}.{160}\d\d.\d\d.{12}\d|\xffBIOSEMI"

_WHAT = "an EDF file"


def read_edf(path: Path, _: Options) -> Signals:
    import edfio

    with reading(path), path.open("rb") as file, library_reading(path, _WHAT):
        head = file.read(256)
        head += file.read(256 * max(int(head[252:256]), 0))
        width = 3 if head.startswith(b"\xff") else 2
        claimed, starts = int(head[236:244]), _signal_starts(head, width)
        present = max(path.stat().st_size - len(head), 0) // starts[-1]
        if not present:
            raise InputError(path, "The EDF file has a header but no data records.")
        edf = (edfio.read_bdf if width == 3 else edfio.read_edf)(path, header_encoding="latin-1")
        if not edf.signals:
            raise InputError(path, "The EDF+ file holds only annotations, and no signal.")
        onsets_s = _record_onsets(file, head, starts, present) if head[196:197] == b"D" else None
        channels = [_channel(path, signal, present, onsets_s) for signal in edf.signals]
        comments = tuple((float(note.onset), note.text) for note in edf.annotations)
    wrong = f"The header promises {claimed:,} data records, and the {present:,} there were read."
    warnings = () if claimed in (present, -1) else (wrong,)
    name = ("BDF" if width == 3 else "EDF") + "+" * (head[195:196] == b"+")
    return Signals(path, name, (Block(named_apart(channels), comments),), warnings)


def _signal_starts(head: bytes, width: int) -> list[int]:
    """Where each signal starts within a data record, and then the record's length, in bytes."""
    count = int(head[252:256])
    fields = head[256 + 216 * count : 256 + 224 * count]
    return [0, *np.cumsum([width * int(fields[8 * at : 8 * at + 8]) for at in range(count)]).tolist()]


def _record_onsets(file: Any, head: bytes, starts: list[int], records: int) -> Floats:
    """Each data record's time, which edfio reads but does not hand out."""
    signal = head.index(b"DF Annotations", 256) // 16 - 16
    onsets = []
    for record in range(records):
        file.seek(len(head) + record * starts[-1] + starts[signal])
        onsets.append(float(re.split(b"[\x14\x15]", file.read(32))[0]))
    return np.array(onsets) - onsets[0]


def _channel(path: Path, signal: Any, records: int, onsets_s: Floats | None) -> Channel:
    rate, per_record = check_rate(path, signal.sampling_frequency), signal.samples_per_data_record
    count = per_record * records if onsets_s is None else round(onsets_s.max() * rate) + per_record
    if onsets_s is not None and (np.diff(onsets_s) < 0).any():
        raise InputError(path, "The file is damaged: its data records are out of order.")
    scaled = signal.digital_min != signal.digital_max and signal.physical_min != signal.physical_max
    warnings = () if scaled else ("The header gives this channel no scale, so its values are uncalibrated.",)
    values = partial(_values, path, signal, count, None if onsets_s is None else np.round(onsets_s * rate))
    return Channel(signal.label, signal.physical_dimension.strip() if scaled else "", rate, count, values, warnings)


def _values(path: Path, signal: Any, count: int, firsts: Floats | None) -> Floats:
    check_count(path, count)
    with library_reading(path, _WHAT):
        values = np.asarray(signal.data, dtype=np.float64)
        if firsts is None:
            return values
        placed = np.full(count, np.nan)
        for first, record in zip(firsts.astype(int), values.reshape(len(firsts), -1), strict=True):
            placed[first : first + len(record)] = record
        return placed
