import numpy as np
import pytest
import soundfile

from explorer.model.errors import StaleEdit, UsageError
from explorer.model.labels import Segment
from explorer.workflows.labels.fields import change_label_fields
from explorer.workflows.opening.studies import add_files, open_study


@pytest.fixture
def study(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.random.default_rng(0).normal(0, 0.1, 23_999), 4000)
    with open_study(tmp_path, create=True) as study:
        (recording,) = add_files(study, [tmp_path])
        study.add_labels(study.label_set("A").id, recording.id, [Segment(1, 2, "wheeze")])
        yield study


def type_in(study, name, value, was):
    return change_label_fields(study, study.labels()[0].id, {name: value}, was={name: was}, by="A").segment


def test_a_start_and_then_an_end_can_be_typed_far_from_the_label(study):
    assert type_in(study, "start_s", 3.1, was=1) == Segment(3.1, 4.1, "wheeze")
    with pytest.raises(StaleEdit, match="changed elsewhere"):
        type_in(study, "end_s", 4.5, was=2)
    assert type_in(study, "end_s", 4.25, was=4.1) == Segment(3.1, 4.25, "wheeze")


def test_only_a_change_to_the_same_field_makes_typing_stale(study):
    type_in(study, "note", "faint", was="")
    type_in(study, "end_s", 3, was=2)
    position = study.last_edit()
    assert type_in(study, "note", "faint", was="") == Segment(1, 3, "wheeze", note="faint")
    for name, value, was in (("note", "loud", ""), ("end_s", 4, 2)):
        with pytest.raises(StaleEdit, match="changed elsewhere"):
            type_in(study, name, value, was)
    assert study.last_edit() == position


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("end_s", 6.01),
        ("end_s", 1),
        ("end_s", 0.5),
        ("end_s", None),
        ("start_s", -1),
        ("start_s", 6),
        ("start_s", np.nan),
    ],
)
def test_a_time_outside_the_sound_or_out_of_order_is_refused(study, name, value):
    with pytest.raises(UsageError):
        type_in(study, name, value, was=1 if name == "start_s" else 2)
    assert study.labels()[0].segment == Segment(1, 2, "wheeze")


def test_the_sounds_length_as_shown_is_its_end(study):
    assert type_in(study, "end_s", 6.0, was=2).end_s == 23_999 / 4000


def test_a_label_stored_past_the_end_still_takes_a_note_and_a_start(study):
    study.change_label(study.labels()[0], Segment(1, 99, "wheeze"))
    type_in(study, "note", "long", was="")
    assert type_in(study, "start_s", 2, was=1) == Segment(2, 99, "wheeze", note="long")
