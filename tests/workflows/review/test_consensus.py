import pytest

from explorer.model.errors import StaleEdit
from explorer.workflows.review import consensus


@pytest.fixture
def study(study_of, rate):
    study = study_of(4)
    rate(
        study,
        "A",
        [["wheeze", (1, 2, "rhonchus")], ["wheeze", (3, 4, "wheeze")], "unsure", ["wheeze", (1, 2, "wheeze")]],
    )
    rate(study, "B", [["wheeze", (1.2, 2.4, "wheeze")], "normal", "unsure", ["wheeze", (5, 6, "wheeze")]])
    return study


def held(study, case):
    return study.labels(set_id=consensus.consensus_set(study).id, recording_id=case.recording.id)


def said(study, case):
    return [(label.segment.start_s, label.segment.end_s, label.segment.label) for label in held(study, case)]


def test_agreed_cases_are_adopted_once_citing_originals_that_stay(study):
    originals, cases, target = study.labels(), consensus.cases(study, ["A", "B"]), consensus.consensus_set(study)
    assert [case.is_disputed for case in cases] == [False, True, True, True]
    assert [consensus.adopt_agreed(study, target, cases, by="C") for _ in range(2)] == [1, 0]
    assert said(study, cases[0]) == [(None, None, "wheeze"), (1.1, 2.2, "wheeze")]
    cited = {source for label in held(study, cases[0]) for source in label.sources}
    assert cited == {label.id for label in originals if label.recording_id == cases[0].recording.id}
    assert [label for label in study.labels() if label.set_id != target.id] == originals


def test_a_case_that_a_rater_changed_after_it_was_found_is_not_adopted(study):
    cases = consensus.cases(study, ["A", "B"])
    study.set_verdict(study.label_set("B").id, cases[0].recording.id, "normal")
    assert consensus.adopt_agreed(study, consensus.consensus_set(study), cases, by="C") == 0


def test_a_verdict_brings_its_backers_segments_and_a_change_of_mind_drops_them(study):
    case, target = consensus.cases(study, ["A", "B"])[1], consensus.consensus_set(study)
    consensus.settle(study, target, case, "wheeze", seen=[], by="C")
    assert said(study, case) == [(None, None, "wheeze"), (3, 4, "wheeze")]
    consensus.settle(study, target, case, "normal", seen=held(study, case), by="C")
    assert said(study, case) == [(None, None, "normal")]
    study.undo("C")
    assert len(said(study, case)) == 2


def test_picked_segments_outlast_the_verdict_and_siding_replaces_them(study):
    case, target = consensus.cases(study, ["A", "B"])[3], consensus.consensus_set(study)
    consensus.pick_segment(study, target, case, case.opinions[1].segments[0], by="C")
    consensus.settle(study, target, case, "wheeze", seen=held(study, case), by="C")
    assert said(study, case)[1:] == [(5, 6, "wheeze")]
    consensus.side_with(study, target, case, 0, seen=held(study, case), by="C")
    assert said(study, case) == [(None, None, "wheeze"), (1, 2, "wheeze")]


def test_two_adjudicators_never_overwrite_each_other(study):
    case, target = consensus.cases(study, ["A", "B"])[1], consensus.consensus_set(study)
    consensus.settle(study, target, case, "normal", seen=[], by="C")
    with pytest.raises(StaleEdit):
        consensus.settle(study, target, case, "wheeze", seen=[], by="D")
    assert said(study, case) == [(None, None, "normal")]
