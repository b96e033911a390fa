"""The demo: a handful of simulated cases, with traces and true labels."""

import csv
import io
import wave
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from dsp.simulate import Crackles, Simulation, Wheezes, breathing, forced_blow
from explorer.formats.saving import saving
from explorer.model.errors import InputError
from explorer.model.folders import data_folder
from explorer.model.recording import Recording
from explorer.study import Study
from explorer.workflows.studies import add_files, open_study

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
            seed=11,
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
        partial(breathing, 45, rate_bpm=18, unevenness=0.08, apnoeas_s=[(0, 5), (39, 45)], seed=5),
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


def open_demo() -> Study:
    """The demo's study, in the user's data folder. It is written once, so labels made there are kept."""
    folder = data_folder() / "demo"
    names = [LABELS_FILE, *(case.name + ending for case in DEMO_CASES for ending in (".wav", "_flow.csv"))]
    if not all((folder / name).exists() for name in names):
        _write_missing({folder / name: content for name, content in _demo_files().items()})
    study = open_study(folder, create=True)
    try:
        _add_truth(study, add_files(study, [folder]))
    except BaseException:
        study.close()
        raise
    return study


def _add_truth(study: Study, recordings: list[Recording]) -> None:
    if any(label_set.rater == TRUTH_RATER for label_set in study.label_sets()):
        return
    from explorer.workflows.import_labels import import_labels

    names = {f"{case.name}.wav" for case in DEMO_CASES}
    ours = [replace(one, attributes={**one.attributes, "simulated": "yes"}) for one in recordings if one.path in names]
    with study.transaction():
        study.update_recordings(ours)
        import_labels(study, study.root / LABELS_FILE)


def _write_missing(files: dict[Path, bytes]) -> None:
    with saving() as create:
        for path, content in files.items():
            if not path.exists():
                with create(path) as file:
                    file.write(content)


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
