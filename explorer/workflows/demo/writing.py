"""The demo: a handful of simulated cases, with traces and true labels."""

import io
import wave
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from dsp.simulate import Crackles, Event, Simulation, Wheezes, breathing, forced_blow
from explorer.engine.study_files import open_study
from explorer.formats.saving import saving
from explorer.formats.tables import csv_bytes
from explorer.model.errors import InputError, UsageError
from explorer.model.folders import data_folder
from explorer.study import Study
from explorer.workflows.demo.cohorts import ChestRecording, blow_cohort, wheeze_cohort
from explorer.workflows.opening.studies import add_files

TRUTH_RATER = "simulated truth"
LABELS_FILE = "labels.csv"
COHORTS = ("wheezes", "blows")

_RATERS_FILE = "raters.csv"
_LABEL_COLUMNS = ("recording", "start_s", "end_s", "label", "rater", "phase")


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
            added=[Wheezes(430, level_db=5, share=0.7, harmonics_db=-13)],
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


def write_demo(folder: str | Path, *, cohort: str | None = None) -> list[Path]:
    """Write simulated cases: each one's sound (`x.wav`) and flow (`x_flow.csv`), and the true labels (`labels.csv`).

    Parameters
    ----------
    folder
        Nothing is written if a different file there has one of the names.
    cohort
        "wheezes" writes 48 chest recordings of 24 people instead, with a study that also holds two simulated raters.
        "blows" writes 12 forced blows and their true values (`reference.csv`).

    Returns
    -------
    list of Path

    Examples
    --------
    >>> explorer.write_demo("demo")[0].name
    'simulated_asthma.wav'
    """
    if cohort not in (None, *COHORTS):
        raise UsageError(f"There is no cohort {cohort!r}. Choose from {', '.join(COHORTS)}.")
    root = Path(folder).expanduser()
    chests = list(wheeze_cohort()) if cohort == "wheezes" else []
    contents = _chest_files(chests) if chests else _blow_files() if cohort else _demo_files()
    files = {root / name: content for name, content in contents.items()}
    for path, content in files.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == content):
            cause = "a different file has this name, so the demo was not written. Choose another folder."
            raise InputError(path, cause)
    _write_missing(files)
    if chests:
        with open_study(root, create=True) as study:
            _add_truth(study, {one.file: one.person for one in chests}, (LABELS_FILE, _RATERS_FILE))
    return list(files)


def open_demo() -> Study:
    """The demo's study, in the user's data folder. It is written once, so labels made there are kept."""
    folder = data_folder() / "demo"
    names = [LABELS_FILE, *(case.name + ending for case in DEMO_CASES for ending in (".wav", "_flow.csv"))]
    if not all((folder / name).exists() for name in names):
        _write_missing({folder / name: content for name, content in _demo_files().items()})
    study = open_study(folder, create=True)
    try:
        _add_truth(study, {f"{case.name}.wav": None for case in DEMO_CASES}, (LABELS_FILE,))
    except BaseException:
        study.close()
        raise
    return study


def _add_truth(study: Study, people: Mapping[str, str | None], label_files: Sequence[str]) -> None:
    """Add the folder's recordings and, the first time, say whose the simulated ones are and import their labels."""
    recordings = add_files(study, [study.root])
    if any(label_set.rater == TRUTH_RATER for label_set in study.label_sets()):
        return
    from explorer.workflows.labels.import_labels import import_labels

    ours = [one for one in recordings if one.path in people]
    with study.transaction():
        study.update_recordings(
            [replace(one, person=people[one.path], attributes={**one.attributes, "simulated": "yes"}) for one in ours]
        )
        for name in label_files:
            import_labels(study, study.root / name)


def _write_missing(files: dict[Path, bytes]) -> None:
    with saving() as create:
        for path, content in files.items():
            if not path.exists():
                with create(path) as file:
                    file.write(content)


def _demo_files() -> dict[str, bytes]:
    files, labels = {}, []
    for case in DEMO_CASES:
        simulation, recording = case.simulate(), f"{case.name}.wav"
        files[recording] = _wav(simulation)
        files[f"{case.name}_flow.csv"] = _flow_table(simulation, case.offset_s)
        labels += _true_labels(recording, case.verdict, simulation.events)
    return files | {LABELS_FILE: csv_bytes(_LABEL_COLUMNS, labels)}


def _chest_files(chests: Sequence[ChestRecording]) -> dict[str, bytes]:
    truth, opinions = [], []
    for one in chests:
        truth += _true_labels(one.file, "wheeze" if one.case.added else "normal", one.case.added)
        opinions += [[one.file, None, None, verdict, rater, None] for rater, verdict in one.verdicts.items()]
    tables = {LABELS_FILE: csv_bytes(_LABEL_COLUMNS, truth), _RATERS_FILE: csv_bytes(_LABEL_COLUMNS, opinions)}
    return {one.file: _wav(one.case) for one in chests} | tables


def _blow_files() -> dict[str, bytes]:
    blows, quantities = list(blow_cohort()), ("fvc_l", "fev1_l", "pef_l_s")
    rows = [[file, person, *(round(getattr(blow, name), 3) for name in quantities)] for file, person, blow in blows]
    table = csv_bytes(["file", "person", *quantities], rows)
    return {file: _wav(blow) for file, _, blow in blows} | {"reference.csv": table}


def _true_labels(recording: str, verdict: str | None, events: Sequence[Event]) -> list[list[Any]]:
    whole: list[list[Any]] = [[recording, None, None, verdict, TRUTH_RATER, None]] if verdict else []
    return whole + [[recording, round(e.start_s, 3), round(e.end_s, 3), e.label, TRUTH_RATER, e.phase] for e in events]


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
