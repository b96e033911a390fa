"""An offset goes to the recording it was meant for, and an alignment that arrives late goes nowhere else."""

from dataclasses import replace

import pytest

from explorer import write_demo
from explorer.ui.state.workspace import Workspace
from explorer.workflows.opening.studies import add_files, open_study


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    write_demo(folder)
    return folder


class Page:
    """Alignments wait in `late` until the test lets them finish. Analyses do not run."""

    def __init__(self, study):
        self.study, self.workspace, self.late, self.notices = study, Workspace(study, rater="A"), [], []
        self.first, self.second = list(study.pairings())[:2]
        self.opened, self.paired, run = self.workspace.opened, self.workspace.opened.paired, self.workspace.jobs.run

        def hold(title, work, then=None, **options):
            if title == "Aligning":
                self.late.append(lambda: then(work(None)))
            elif title != "Analysing":
                run(title, work, then, **options)

        self.workspace.jobs.run = hold
        self.workspace.notify = self.workspace.bar.not_saved = lambda text, *_, **__: self.notices.append(text)
        self.opened.open(self.first)

    def stored(self, recording_id):
        pairing = self.study.pairing(recording_id)
        return pairing.offset_s, pairing.aligned


@pytest.fixture
def page(folder, tmp_path):
    with open_study(folder, study_file=tmp_path / "study.breathmark", create=True) as study:
        add_files(study, [folder])
        yield Page(study)


def test_an_offset_goes_to_the_recording_that_it_was_typed_for(page):
    page.opened.open(page.second)
    page.paired.set_offset(1.25, recording_id=page.first, was=0)
    assert (page.stored(page.first), page.stored(page.second)) == ((1.25, "manual"), (0, "untried"))


def test_an_offset_that_a_colleague_changed_meanwhile_is_kept(page):
    theirs = replace(page.study.pairing(page.first), offset_s=0.5, aligned="manual")
    page.study.set_pairing(page.first, theirs, rater="B")
    page.paired.set_offset(1.25, recording_id=page.first, was=0)
    assert page.stored(page.first) == (0.5, "manual")
    assert "changed to 0.5 s" in page.notices[-1]


def test_the_first_alignment_does_not_cost_an_offset_that_is_being_typed(page):
    page.late.pop()()
    assert page.stored(page.first)[1] == "auto"
    page.paired.set_offset(1.25, recording_id=page.first, was=0)
    assert page.stored(page.first) == (1.25, "manual")


@pytest.mark.parametrize("asked", [False, True])
def test_a_late_alignment_leaves_an_offset_set_by_hand(page, asked):
    page.paired.align(asked=asked)
    page.paired.set_offset(1.25)
    page.late.pop()()
    assert page.stored(page.first) == (1.25, "manual")


def test_a_late_alignment_goes_to_its_own_recording(page):
    page.opened.open(page.second)
    page.late[0]()
    assert (page.stored(page.first)[1], page.stored(page.second)) == ("auto", (0, "untried"))
    assert page.paired.alignment is None


def test_an_offset_with_no_overlap_is_refused(page):
    page.paired.set_offset(99999)
    assert page.stored(page.first) == (0, "untried")
    assert "overlap" in page.notices[-1]
