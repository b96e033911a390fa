"""The labelling page's guards, driven by the messages that a browser sends."""

import base64
import json

import numpy as np
import pytest
import soundfile

from explorer.ui.verdict_bar import VerdictBar
from explorer.ui.views.review import ReviewView
from explorer.ui.views.review.details_table import DetailsTablePanel
from explorer.ui.workspace import Workspace
from explorer.workflows.studies import add_files, open_study


@pytest.fixture
def study(tmp_path):
    for number in range(3):
        soundfile.write(tmp_path / f"{number}.wav", np.random.default_rng(number).normal(0, 0.1, 8000), 4000)
    with open_study(tmp_path, create=True) as study:
        yield study


class Tab:
    def __init__(self, study, rater="A"):
        self.workspace = Workspace(study, rater=rater)
        self.view = ReviewView(self.workspace)
        (self.bar,) = self.view.layout.select(VerdictBar)

    def message(self, verdict):
        data = {"turn": self.bar._state["given"]["turn"], "verdict": verdict, "reason": "", "remark": ""}
        return json.dumps({"name": "give", "data": data})

    def give(self, verdict):
        self.bar._handle_msg(self.message(verdict))


def verdicts(study, rater="A"):
    given = [study.verdict(study.label_set(rater).id, one.id) for one in study.recordings()]
    return [label and label.segment.label for label in given]


def test_an_empty_study_takes_no_verdict_until_recordings_arrive(study):
    tab = Tab(study)
    tab.give("normal")
    add_files(study, [study.root])
    tab.workspace.notice_edits()
    tab.give("wheeze")
    assert verdicts(study) == ["wheeze", None, None]


def test_a_doubled_key_does_not_judge_the_next_recording(study):
    add_files(study, [study.root])
    tab = Tab(study)
    for message in [tab.message("wheeze")] * 2:
        tab.bar._handle_msg(message)
    assert verdicts(study) == ["wheeze", None, None]


def test_a_second_tab_cannot_overwrite_a_verdict_that_it_has_not_seen(study):
    first = add_files(study, [study.root])[0]
    one, other = Tab(study), Tab(study)
    one.give("wheeze")
    other.give("normal")
    assert (verdicts(study), other.view.state.current) == (["wheeze", None, None], first.id)


def test_an_unreadable_recording_can_be_excluded_and_each_rater_has_their_own_place(study):
    add_files(study, [study.root])
    (study.root / "1.wav").unlink()
    tab = Tab(study)
    for verdict in ("normal", "excluded"):
        tab.give(verdict)
    tab.workspace.change_rater("B")
    tab.give("crackle")
    assert (verdicts(study), verdicts(study, "B")) == (["normal", "excluded", None], ["crackle", None, None])


def test_a_table_of_details_arrives_in_parts_and_a_bad_one_is_named_as_the_user_knows_it(study):
    add_files(study, [study.root])
    panel = DetailsTablePanel(Workspace(study, rater="A"), None).layout

    def drop(*parts):
        sent = [("drop_part", {"name": "ward.csv", "content": base64.b64encode(part).decode()}) for part in parts]
        for name, data in [("drop_begin", {}), *sent, ("drop_end", {})]:
            panel._handle_msg(json.dumps({"name": name, "data": data}))
        return panel._state["outcome"]

    assert drop(b"file,person\n1.w", b"av,P7\n")["style"] == "good"
    assert [one.person for one in study.recordings()] == [None, "P7", None]
    assert drop(b"colour\nred\n")["text"].startswith("ward.csv: ")
