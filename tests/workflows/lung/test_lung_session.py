from dataclasses import replace

import numpy as np
import pytest
import soundfile

from dsp import simulate
from explorer.engine.blow_ends import keep_blow_ends, kept_blow_ends
from explorer.model.errors import StudyError, UsageError
from explorer.model.recording import Recording
from explorer.model.spirometry import Subject
from explorer.workflows.lung import lung_session
from explorer.workflows.opening.studies import load_sound, open_paths

CASE = simulate.forced_blow(rate_hz=4000)


@pytest.fixture
def opened(tmp_path):
    soundfile.write(tmp_path / "two.wav", np.concatenate([0.7 * CASE.samples, CASE.samples]), 4000)
    study, (recording,) = open_paths([tmp_path])
    with study:
        yield study, recording, load_sound(study, recording)


def test_the_strongest_blow_is_chosen_unless_the_selection_says_otherwise(opened):
    spans_s = None, (0, 5), (4, 6)
    whole, first, neither = (lung_session.trials_of(opened[2], "vfcdm", (), span_s) for span_s in spans_s)
    assert (len(whole.maps), whole.chosen, first.chosen) == (2, whole.maps[1], first.maps[0])
    assert (neither.chosen.blow, neither.chosen.span_s) == (None, (4, 6))


def test_set_ends_belong_to_one_blow_reach_every_transform_and_can_be_dropped(opened):
    study, recording, sound = opened
    first, second = lung_session.trials_of(sound, "vfcdm", ()).maps
    keep_blow_ends(study, recording.id, first.blow.start_s, (0.5, 10.5), rater="A")
    trials = lung_session.trials_of(sound, "vfcdm", kept_blow_ends(study, recording.id))
    moved, untouched = trials.maps
    assert (lung_session.by_transform(sound, moved, "cwt").span_s, untouched.span_s) == ((0.5, 10.5), second.span_s)
    assert trials.chosen is moved
    with pytest.raises(UsageError, match="after its start"):
        keep_blow_ends(study, recording.id, first.blow.start_s, (3, 2), rater="A")
    keep_blow_ends(study, recording.id, first.blow.start_s, None, rater="A")
    assert kept_blow_ends(study, recording.id) == ()
    study.save_document("blow ends", recording.id, {"version": 2})
    with pytest.raises(StudyError, match="newer"):
        kept_blow_ends(study, recording.id)


def test_a_session_is_one_persons_blows_on_one_day():
    blow = Recording("a", "a.wav", "", person="1", site="mouth", attributes={"recorded": "2026-01-05T10:00"})
    changes = [{}, {"person": "2"}, {"site": "trachea"}, {"attributes": {"recorded": "2026-02-05T10:00"}}]
    others = [replace(blow, id=str(number), **change) for number, change in enumerate(changes)]
    assert lung_session.same_session([blow, *others], blow) == others[:1]


def test_a_height_in_metres_counts_as_unknown():
    details = {"age": "41,5", "sex": "F", "height": "1.70"}
    assert lung_session.described_subject(details) == Subject(41.5, "female", None)
