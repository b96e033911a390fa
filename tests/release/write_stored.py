"""How `stored/` was written. It runs only on the released code, and there is never a reason to run it again.

    git worktree add ../release fb3c5ed
    PYTHONPATH=../release python tests/release/write_stored.py

Every sound is simulated, and every label comes from the simulator.
"""

import json
import os
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile
from answers import ANSWERS, EXPORTS, PASSWORD, command
from surface import commands, signatures

import explorer
from dsp.simulate import EXAMPLES, Crackles, Wheezes, breathing, forced_blow
from dsp.tone_response import stepped_tones
from explorer.model.labels import LabelClass, Segment
from explorer.model.results import Mark
from explorer.workflows.analyses import resolve_settings
from explorer.workflows.breathing.apnoea import keep_apnoea
from explorer.workflows.detectors import store, training
from explorer.workflows.detectors.study_models import keep_model
from explorer.workflows.learn.attempt import Attempt
from explorer.workflows.learn.gallery import add_example
from explorer.workflows.learn.quizzes import add_quiz
from explorer.workflows.lung.blow import find_blows
from explorer.workflows.lung.calibration.stored import keep_calibration, load_calibration
from explorer.workflows.lung.lung_session import keep_bounds
from explorer.workflows.opening.trace_choices import remember
from explorer.workflows.record.device_check import keep_response
from explorer.workflows.review import consensus
from explorer.workflows.sharing import blind, users
from explorer.workflows.studies import load_sound, open_paths
from explorer.workflows.wheeze_svm import keep_svm, train_svm

STORED = Path(__file__).parent / "stored"
SOUNDS = STORED / "study"
RATE_HZ = 4000


def write_sounds():
    added = [[], [Wheezes(400)], [Crackles()]] * 2
    chests = [breathing(6, rate_bpm=30, added=one, rate_hz=RATE_HZ, seed=seed) for seed, one in enumerate(added)]
    for number, chest in enumerate(chests):
        soundfile.write(SOUNDS / f"chest{number}.wav", chest.samples, RATE_HZ)
    soundfile.write(SOUNDS / "mouth.wav", forced_blow(rate_hz=RATE_HZ, seed=1).samples, RATE_HZ)
    flow = chests[0].flow_l_s[:: round(chests[0].flow_rate_hz / 25)]
    rows = "".join(f"{index / 25:.2f};{-60 * value:.1f}\n" for index, value in enumerate(flow))
    (SOUNDS / "chest0_flow.csv").write_bytes(f"time (s);débit\n{rows}".encode("cp1252"))
    return chests


def label(study, recordings, chests):
    study.update_recordings(
        replace(one, person=f"P{number}", site="trachea", attributes={"age": "61", "simulated": "yes"})
        for number, one in enumerate(recordings)
    )
    study.save_class(LabelClass("squawk é", "#123456", "q"), rater="A")
    first, second = study.label_set("A").id, study.label_set("B").id
    for recording, chest, verdict in zip(recordings, chests, ["normal", "wheeze", "crackle"] * 2, strict=False):
        for set_id, late_s in ((first, 0), (second, 0.02)):
            events = [Segment(round(e.start_s + late_s, 3), round(e.end_s + late_s, 3), verdict) for e in chest.added]
            study.add_labels(set_id, recording.id, events[:4])
            study.set_verdict(set_id, recording.id, verdict)
    study.set_verdict(second, recordings[5].id, "unsure", "faint")
    study.set_verdict(second, recordings[6].id, "excluded", "movement")
    consensus.adopt_agreed(study, consensus.consensus_set(study), consensus.cases(study, ["A", "B"]), by="A")
    study.accept(first, recordings[1].id, [Mark(5.0, 5.4, "wheeze", "power_ratio")], resolve_settings({}))
    study.reject(first, recordings[1].id, [Mark(0.1, 0.3, "wheeze", "power_ratio")])
    study.save_settings("A", resolve_settings({"thr1": 0.2}))


def keep_documents(study, recordings, scratch):
    pairing = study.pairing(recordings[0].id)
    source = replace(pairing.source, unit="L/min", invert=True)
    study.set_pairing(recordings[0].id, replace(pairing, source=source, offset_s=0.04, aligned="manual"), rater="A")
    remember(study, source, rater="A")
    keep_apnoea(study, recordings[0].id, (0.0, 0.3), rater="A")
    blow = find_blows(load_sound(study, recordings[6]))[0]
    keep_bounds(study, recordings[6], blow, (round(blow.start_s, 2), round(blow.start_s + 3, 2)), rater="A")
    keep_response(study, explorer.check_device(explorer.Sound.from_array(stepped_tones(8000), 8000), device="phone"))
    command("demo", scratch / "blows", "--cohort", "blows")
    command("calibrate", scratch / "blows/reference.csv", "--device", "phone", "--out", STORED / "calibration.json")
    keep_calibration(study, load_calibration(STORED / "calibration.json"))
    keep_svm(study, train_svm(study, resolve_settings({}), rater="A"))
    study.save_document("dashboard", "rater", "A")


def keep_small_model(study):
    """Trained briefly and cut to one member of coarse weights, so that it is small."""
    training._STEPS, training._RATE, training._SIMULATED_COUNT = (12, 12), 2e-2, 1
    trained = training.train_detectors(study, "A")
    whole = store.from_bytes(trained.content, "model")
    member = {name: values.astype(np.float16).astype(values.dtype) for name, values in whole.model.members[0].items()}
    content = store.to_bytes(replace(whole.model, members=(member,)), whole.about)
    return keep_model(study, replace(trained, content=content))


def teach_and_blind(study, recordings):
    add_example(
        study, recordings[1].id, (0.5, 3.0), topic="rhonchus", title="Plain", segments=[Segment(1, 2, "wheeze")]
    )
    attempt = Attempt(study, add_quiz(study, "Week 1", study.label_set("A"), questions=2), "S", seed=0)
    while attempt.ask():
        attempt.answer(["wheeze"], [(1.0, 1.5)])
    for rater, ended in (("C", True), ("D", False)):
        session = blind.start_session(study, recordings[:4], [rater], repeat_share=0.25, seed=1, owner="A")
        for item in study.blind_items(session.seats[0])[:3]:
            study.set_verdict(item.set_id, item.recording_id, "wheeze")
        if ended:
            blind.unblind(study, session, owner="A")


def leave_steps(study, recordings):
    """A step to undo, and one to redo."""
    first = study.label_set("A").id
    study.add_labels(first, recordings[0].id, [Segment(1, 1.5, "squawk é", 200, 900, "inspiration", '=5 µs, "so"')])
    study.add_labels(first, recordings[0].id, [Segment(2, 2, "cough")])
    study.add_labels(first, recordings[0].id, [Segment(3, 4, "artefact")])
    study.undo("A")


def main(scratch):
    os.environ.update(BREATHMARK_HOME=str(scratch / "home"), BREATHMARK_CACHE=str(scratch / "cache"))
    shutil.rmtree(STORED, ignore_errors=True)
    SOUNDS.mkdir(parents=True)
    chests = write_sounds()
    study, recordings = open_paths([SOUNDS])
    with study:
        label(study, recordings, chests)
        keep_documents(study, recordings, scratch)
        model = keep_small_model(study)
        (scratch / "chest2.txt").write_text("1.0\t1.2\tcrackle\n")
        explorer.import_labels(SOUNDS, scratch / "chest2.txt", rater="E")
        teach_and_blind(study, recordings)
        leave_steps(study, recordings)
    command("presets", "save", STORED / "preset.toml", "--set", "thr1=0.2", "--set", f"detector_model={model}")
    for name, role in (("A", "owner"), ("Zoë", "rater"), ("S", "student")):
        users.add_user(STORED / "users.json", name, PASSWORD, role)
    for format, name in EXPORTS.items():
        only = {} if format in ("csv", "json") else {"recording": "chest0.wav", "rater": "A"}
        explorer.export_labels(SOUNDS, STORED / "exports" / name, format=format, **only)
    found = {name: ask(Path(shutil.copytree(STORED, scratch / "copies" / name))) for name, ask in ANSWERS.items()}
    for name, content in (
        ("answers", found),
        ("surface", {"signatures": signatures(), "commands": commands(), "examples": EXAMPLES}),
    ):
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        (STORED / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
