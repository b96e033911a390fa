"""Damaged copies of the samples give a result or one of our errors. BREATHMARK_FUZZ sets the copies of each."""

import contextlib
import json
import os
import random
from pathlib import Path

import numpy as np
import pytest

from explorer.formats.labels.reading import read_label_file
from explorer.formats.sound import read_sound
from explorer.formats.traces import read_trace
from explorer.model.errors import InputError
from explorer.model.trace import TraceSource
from explorer.workflows.opening.inspect_file import inspect_file

DATA = Path(__file__).parents[2] / "data"
SAMPLES = [path for kind in ("sound", "traces", "labels") for path in sorted((DATA / kind).iterdir())]
SCRAPS = [b"", b"\0", b"\n", b"\t", b",", b";", b'"', b"-", b".", b":", b"#", b"\\", b" ", b"=", b"[", b"{}", b"0"]
SCRAPS += [
    b"nan",
    b"1e308",
    b"1e-320",
    b"9" * 30,
    b"null",
    b"true",
    b"\xff\xff\xff\x7f",
    b"\xff\xff\xff\xff",
    "²".encode(),
]


def damaged(data, dice):
    for _ in range(dice.randint(1, 4)):
        at = dice.randrange(min(len(data), dice.choice([60, 400, 10**6])) + 1)
        scrap = dice.choice([dice.choice(SCRAPS), dice.randbytes(1), data[dice.randint(0, at) :][: dice.randrange(80)]])
        data = data[:at] + scrap + data[at + dice.choice([0, len(scrap), len(scrap), 9, 200, len(data)]) :]
    return data


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_damage_gives_a_result_or_a_clear_error(sample, write):
    original = sample.read_bytes()
    for seed in range(int(os.environ.get("BREATHMARK_FUZZ", 10))):
        path = write(damaged(original, random.Random(seed)), sample.name)
        with contextlib.suppress(InputError):
            json.dumps(inspect_file(path).to_json(), allow_nan=False)
        with contextlib.suppress(InputError):
            if sample.parent.name == "sound":
                assert np.isfinite(read_sound(path).samples[:]).all(), seed
            elif sample.parent.name == "traces":
                assert not np.isinf(read_trace(TraceSource(str(path))).values).any(), seed
            else:
                segments = [entry.segment for entry in read_label_file(path).entries]
                assert all(one.label and (one.is_verdict or 0 <= one.start_s <= one.end_s) for one in segments), seed
