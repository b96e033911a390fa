"""BIOPAC's AcqKnowledge files, whose channels each have their own rate."""

import logging
from functools import partial
from pathlib import Path

import numpy as np

from explorer.formats import limits
from explorer.formats.files import library_reading, reading
from explorer.formats.signals.channels import Block, Channel, Signals, check_count, check_rate, named_apart
from explorer.formats.signals.options import Options
from explorer.formats.signals.timing import Floats
from explorer.model.errors import InputError

# It has no true signature, but starts with its version in either byte order.
SIGNATURE = rb"..\0\0\0[\x1e-\xc8]\0\0|..[\x1e-\x2d]\0\0\0..\0\0"

_WHAT = "an AcqKnowledge file"


def read_biopac(path: Path, _: Options) -> Signals:
    import bioread

    # It logs each fault that it meets, and we report them as errors.
    logging.getLogger("bioread").setLevel(logging.CRITICAL)
    with reading(path), path.open("rb") as file, library_reading(path, _WHAT):
        found = bioread.read_headers(file)
        if len(found.channels) > limits.MAX_COLUMNS:
            raise InputError(path, f"It claims {len(found.channels):,} channels; the limit is {limits.MAX_COLUMNS:,}.")
        if not found.is_compressed and sum(c.point_count * c.sample_size for c in found.channels) > path.stat().st_size:
            raise InputError(path, "The file is cut off: it is smaller than its header says.")
        channels = [
            Channel(
                c.name,
                c.units.strip(),
                check_rate(path, c.samples_per_second),
                c.point_count,
                partial(_values, path, at, c.point_count),
            )
            for at, c in enumerate(found.channels)
        ]
        duration_s = max(c.point_count / c.samples_per_second for c in found.channels)
        # Markers of data that was cut away stay in the file, outside the recording.
        marks = [(mark.sample_index / found.samples_per_second, mark.text) for mark in found.event_markers or ()]
    comments = tuple((time_s, text) for time_s, text in marks if 0 <= time_s <= duration_s)
    return Signals(path, "BIOPAC AcqKnowledge", (Block(named_apart(channels), comments),))


def _values(path: Path, index: int, count: int) -> Floats:
    import bioread

    check_count(path, count)
    with reading(path), path.open("rb") as file, library_reading(path, _WHAT):
        values = np.asarray(bioread.read(file, channel_indexes=[index]).channels[index].data, dtype=np.float64)
        return values.reshape(count)
