"""The demo: a handful of simulated cases, with traces and true labels."""

import csv
import io
import uuid
import wave
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from dsp.simulate import Crackles, Simulation, Wheezes, breathing, forced_blow
from explorer.model.errors import InputError

TRUTH_RATER = "simulated truth"
LABELS_FILE = "labels.csv"


@dataclass(frozen=True)
class DemoCase:
    name: str
    simulate: Callable[[], Simulation]
    verdict: str | None
    offset_s: float = 0.0
    """Sound time = trace time + offset: the spirometer was started this much after the microphone."""


# Names sort in this order, and the page opens on the first.
DEMO_CASES = (
    DemoCase(
        "simulated_asthma",
        partial(
            breathing,
            20,
            rate_bpm=19,
            unevenness=0.16,
            obstruction=0.25,
            added=[Wheezes(430, voices=2, level_db=3, share=0.7, harmonics_db=-13)],
            seed=3,
        ),
        "wheeze",
        offset_s=0.42,
    ),
    DemoCase(
        "simulated_crackles",
        partial(breathing, 15, site="vesicular", rate_bpm=22, added=[Crackles("fine", 14, level_db=15)], seed=2),
        "crackle",
    ),
    DemoCase("simulated_forced_normal", partial(forced_blow, fvc_l=4.6, fev1_fvc_pct=82, seed=3), None),
    DemoCase("simulated_forced_obstructed", partial(forced_blow, fvc_l=3.6, fev1_fvc_pct=52, seed=4), None),
    DemoCase(
        "simulated_healthy_apnoea",
        partial(breathing, 40, rate_bpm=18, unevenness=0.16, apnoeas_s=[(20, 30)], seed=5),
        "normal",
    ),
)


def write_demo(folder: str | Path) -> list[Path]:
    """Write each case's sound (`x.wav`) and flow (`x_flow.csv`), and the true labels (`labels.csv`).

    Nothing is written if one of those names is taken by a different file.
    """
    files = {Path(folder, name): content for name, content in _demo_files().items()}
    for path, content in files.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            raise InputError(
                path, "a different file has this name, so the demo was not written. Choose another folder."
            )
    _write_missing(files)
    return list(files)


def _write_missing(files: dict[Path, bytes]) -> None:
    for path, content in files.items():
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            # An interrupted start must not leave half a file under the real name.
            unfinished = path.with_name(f".{uuid.uuid4().hex}.part")
            unfinished.write_bytes(content)
            unfinished.replace(path)


def _demo_files() -> dict[str, bytes]:
    files = {}
    labels = io.StringIO()
    table = csv.writer(labels, lineterminator="\n")
    table.writerow(["recording", "start_s", "end_s", "label", "rater", "phase"])
    for case in DEMO_CASES:
        simulation, recording = case.simulate(), f"{case.name}.wav"
        files[recording] = _wav(simulation)
        files[f"{case.name}_flow.csv"] = _flow_table(simulation, case.offset_s)
        if case.verdict:
            table.writerow([recording, "", "", case.verdict, TRUTH_RATER, ""])
        for event in simulation.events:
            table.writerow(
                [recording, f"{event.start_s:.3f}", f"{event.end_s:.3f}", event.label, TRUTH_RATER, event.phase]
            )
    return files | {LABELS_FILE: labels.getvalue().encode()}


def _wav(simulation: Simulation) -> bytes:
    content = io.BytesIO()
    with wave.open(content, "wb") as file:
        file.setparams((1, 2, round(simulation.rate_hz), 0, "NONE", ""))
        file.writeframes(np.round(simulation.samples * 32767).astype(np.int16).tobytes())
    return content.getvalue()


def _flow_table(simulation: Simulation, offset_s: float) -> bytes:
    flow = simulation.flow_l_s[round(offset_s * simulation.flow_rate_hz) :].round(4) + 0.0
    rows = (f"{index / simulation.flow_rate_hz:.3f},{value:.4f}\n" for index, value in enumerate(flow.tolist()))
    return ("time (s),flow (L/s)\n" + "".join(rows)).encode()
