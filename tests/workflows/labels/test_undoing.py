from dataclasses import replace

import pytest

from explorer.model.files import FoundFile
from explorer.model.labels import Segment
from explorer.model.trace import Pairing, TraceSource
from explorer.study import Study
from explorer.workflows.labels import undoing
from explorer.workflows.sharing import blind


@pytest.fixture
def study(tmp_path):
    with Study.open(tmp_path / "study", root=tmp_path, create=True) as study:
        study.add_recordings([FoundFile("a.wav", "0"), FoundFile("b.wav", "1")])
        yield study


def undo_all(study, scope):
    steps = iter(lambda: undoing.travel(study, "A", scope, "undo"), None)
    return [undoing.told(step, "undo").removeprefix("Undid: ") for step in steps]


def test_each_page_undoes_only_what_it_shows(study):
    recording_id, source = study.recordings()[0].id, TraceSource("flow.csv")
    own, second_pass = study.label_set("A"), study.label_set("A", pass_number=2)
    study.add_labels(own.id, recording_id, [Segment(2, 2, "crackle")])
    study.set_note(second_pass.id, recording_id, "faint")
    for verdict in ("wheeze", "both"):
        study.set_verdict(second_pass.id, recording_id, verdict)
    study.set_verdict(study.label_set("bedside").id, recording_id, "normal", by="A")
    for pairing in (Pairing(source), Pairing(source, 0.25), Pairing(replace(source, invert=True), 0.25)):
        study.set_pairing(recording_id, pairing, rater="A")
    for kind in ("blow ends", "apnoea"):
        with study.one_step("A"):
            study.save_document(kind, recording_id, {}, rater="A")
    assert undo_all(study, undoing.labelling(study, second_pass)) == [
        "verdict wheeze changed to both.",
        "verdict wheeze given.",
        "note entered.",
    ]
    assert undo_all(study, undoing.lung_function()) == [
        "blow ends entered.",
        "trace flipped.",
        "offset +0.000 s changed to +0.250 s.",
        "trace flow.csv paired.",
    ]
    assert undo_all(study, undoing.explore(study, "A")) == ["apnoea entered.", "crackle at 2.00 s added."]
    assert [label.segment.label for label in study.labels()] == ["normal"]


def test_a_new_verdict_in_a_blind_session_ends_redo_for_its_hidden_repeats_too(study):
    (seat,) = blind.start_session(study, study.recordings(), ["A"], seed=1, repeat_share=0.5).seats
    recording_id, scope = study.recordings()[0].id, undoing.blind(seat)
    study.set_verdict(seat.repeat_set_id, recording_id, "wheeze")
    assert undoing.travel(study, "A", scope, "undo").set_id == seat.repeat_set_id
    study.set_verdict(seat.set_id, recording_id, "normal")
    assert undoing.travel(study, "A", scope, "redo") is None
