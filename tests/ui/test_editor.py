"""The label editor's undo, suggestions and limits, checked in the study."""

import numpy as np
import pytest
import soundfile

from explorer.model.errors import UsageError
from explorer.model.labels import Segment
from explorer.model.results import Mark, Result
from explorer.model.review_state import Batch
from explorer.ui.state.workspace import Workspace
from explorer.ui.timeline.editor import LabelEditor
from explorer.ui.timeline.timeline import Selection, Timeline, mark_id
from explorer.workflows.opening.studies import add_files, load_sound, open_study

OURS, PAPERS = Mark(1.0, 2.0, "wheeze", "wheeze"), Mark(1.1, 2.1, "wheeze", "power_ratio")
LATER = Mark(3.0, 4.0, "wheeze", "wheeze")


@pytest.fixture
def study(tmp_path):
    for name in "ab":
        soundfile.write(tmp_path / f"{name}.wav", np.random.default_rng(ord(name)).normal(0, 0.1, 24_001), 4000)
    with open_study(tmp_path, create=True) as study:
        add_files(study, [tmp_path])
        yield study


@pytest.fixture
def editor(study):
    workspace, recording = Workspace(study, rater="A"), study.recordings()[0]
    editor = LabelEditor(workspace, Timeline(jobs=workspace.jobs))
    editor.notices = []
    workspace.notify = lambda text, *_: editor.notices.append(text)
    editor.timeline.show(load_sound(study, recording))
    editor.open(recording.id, workspace.label_set)
    return editor


def suggest(editor, *marks):
    for analysis in {mark.analysis for mark in marks}:
        editor.suggest(
            Result(analysis, "", {}, {}, segments=tuple(mark for mark in marks if mark.analysis == analysis))
        )


def stored(study):
    return [(one.segment.start_s, one.segment.end_s, one.segment.label) for one in study.labels()]


def accept(editor, mark):
    editor.choose(mark_id(mark))
    editor.classify(mark.label)


def test_undo_says_what_it_undid(editor):
    editor.timeline.on_create(3.1, 4.25)
    for deed in (editor.split, editor.merge, editor.next_phase, lambda: editor.classify("crackle"), editor.delete):
        deed()
    for _ in range(7):
        editor.undo()
    editor.redo()
    assert editor.notices == [
        "Undid: crackle 3.10–4.25 s deleted.",
        "Undid: wheeze 3.10–4.25 s changed to crackle.",
        "Undid: phase of wheeze 3.10–4.25 s set to inspiration.",
        "Undid: 2 wheeze labels merged.",
        "Undid: wheeze 3.10–4.25 s split.",
        "Undid: wheeze 3.10–4.25 s added.",
        "There is nothing to undo on this page.",
        "Redid: wheeze 3.10–4.25 s added.",
    ]


def test_accepting_with_a_class_is_one_undo(study, editor):
    suggest(editor, OURS)
    editor.choose(mark_id(OURS))
    editor.classify("rhonchus")
    assert (stored(study), editor.suggestions) == ([(1, 2, "rhonchus")], [])
    editor.undo()
    assert (stored(study), editor.suggestions) == ([], [OURS])


def test_the_label_page_undoes_its_verdicts_and_imports_and_never_a_consensus(study, editor):
    other, opened = study.recordings()[1].id, []
    editor.on_undone_elsewhere = opened.append
    study.set_verdict(editor.label_set.id, other, "normal")
    study.import_labels([Batch(study.label_set("B", kind="imported").id, other, [Segment(1, 2, "cough")])], by="A")
    study.set_verdict(study.label_set("consensus", kind="consensus").id, other, "both", by="A")
    for _ in range(3):
        editor.undo()
    assert (stored(study), opened) == ([(None, None, "both")], [other, other])
    assert editor.notices[:2] == ["Undid: import of 1 label, on b.wav.", "Undid: verdict normal given, on b.wav."]


@pytest.mark.parametrize("rejected", [OURS, PAPERS])
@pytest.mark.parametrize("shift_s", [0, 0.8])
def test_accept_all_leaves_out_the_twin_of_a_rejected_wheeze(study, editor, rejected, shift_s):
    twin = Mark(rejected.start_s + shift_s, 2.05 + shift_s, "wheeze", (OURS if rejected is PAPERS else PAPERS).analysis)
    suggest(editor, rejected, twin, LATER)
    editor.choose(mark_id(rejected))
    editor.reject()
    editor.accept_all()
    assert stored(study) == [(3, 4, "wheeze")]
    assert editor.suggestions == ([twin] if shift_s else [])
    assert len(editor.notices) == bool(shift_s)


def test_accept_all_twice_labels_a_sound_once(study, editor):
    suggest(editor, OURS, Mark(1.9, 2.9, "wheeze", "power_ratio"))
    editor.accept_all()
    editor.accept_all()
    assert stored(study) == [(1, 2, "wheeze")]


@pytest.mark.parametrize("deed", ["nothing", "move", "classify", "split", "merge"])
def test_a_suggestion_returns_when_the_last_of_its_label_is_deleted(study, editor, deed):
    marks = [OURS, PAPERS, LATER] if deed == "merge" else [OURS, PAPERS]
    suggest(editor, *marks)
    editor.accept_all()
    editor.choose(editor.labels[0].id)
    {
        "move": lambda: editor.timeline.on_reshape(editor.labels[0].id, 4.5, 5.5),
        "classify": lambda: editor.classify("stridor"),
    }.get(deed, getattr(editor, deed, lambda: None))()
    while editor.labels:
        assert editor.suggestions == []
        editor.choose(editor.labels[0].id)
        editor.delete()
    assert editor.suggestions == marks
    editor.undo()
    assert editor.suggestions == []
    editor.redo()
    accept(editor, OURS)
    assert stored(study) == [(1, 2, "wheeze")]


def test_no_route_takes_a_label_past_the_sounds_end(study, editor):
    end_s, late = 6.00025, Mark(5.8, 6.1, "wheeze", "wheeze")
    editor.timeline.on_create(5, 9)
    editor.nudge(0, 0.01)
    editor.timeline.on_create(1, 2)
    editor.timeline.on_reshape(editor.timeline.focus, 1, 7)
    editor.timeline.selection = Selection(4, 8)
    editor.classify("wheeze")
    suggest(editor, late)
    editor.accept_all()
    with pytest.raises(UsageError, match="within the sound"):
        editor.timeline.on_create(7, 8)
    assert stored(study) == [(start_s, end_s, "wheeze") for start_s in (1, 4, 5, 5.8)]
    assert editor.suggestions == []
