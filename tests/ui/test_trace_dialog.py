"""Trace… and the table of pairings change what the user meant, and nothing else."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile

from explorer.model.trace import TraceSource
from explorer.ui.kit.form import Form
from explorer.ui.state.workspace import Workspace
from explorer.ui.views.import_dialog import TraceDialog
from explorer.ui.views.import_dialog.pairing_table import PairingTable
from explorer.workflows.labels import undoing
from explorer.workflows.opening.studies import add_files, open_study
from explorer.workflows.opening.trace_choices import with_remembered


def make_study(folder, header):
    for number, name in enumerate("ab"):
        soundfile.write(folder / f"{name}.wav", np.random.default_rng(number).normal(0, 0.1, 8000), 4000)
        rows = "".join(f"{i / 50},{np.sin(i / 9):.3f},{np.cos(i / 9):.3f}\n" for i in range(100))
        (folder / f"{name}_flow.csv").write_text(f"time (s),{header}\n{rows}")
    study = open_study(folder, create=True)
    add_files(study, [folder])
    return study


@pytest.fixture
def plain(tmp_path):
    with make_study(tmp_path, "Flow,Volume") as study:
        yield study


@pytest.fixture
def asking(tmp_path):
    with make_study(tmp_path, "Flow A,Flow B") as study:
        yield study


def sources(study):
    return [study.pairing(one.id).source for one in study.recordings()]


def opened(study):
    return TraceDialog(Workspace(study, rater="A"), study.recordings()[0])


def answer(dialog, *steps):
    for label, value in steps:
        (form,) = [one for one in dialog.layout.select(Form) if label in one._fields]
        form._change(label, value)


FLIP, USE = ("Positive in the file is", "out"), ("Use this trace", None)


def test_choices_for_a_file_that_reads_stay_with_its_recording(plain):
    answer(opened(plain), FLIP, ("Channel", "Volume"), USE)
    assert sources(plain) == [TraceSource("a_flow.csv", channel="Volume", invert=True), TraceSource("b_flow.csv")]
    assert with_remembered(plain, TraceSource("b_flow.csv")) == TraceSource("b_flow.csv")


def test_an_answer_spreads_without_the_flip_and_is_one_undo(asking):
    before = sources(asking)
    answer(opened(asking), ("Channel", "Flow B"), FLIP, USE)
    assert [(one.channel, one.invert) for one in sources(asking)] == [("Flow B", True), ("Flow B", False)]
    assert with_remembered(asking, before[1]) == replace(before[1], channel="Flow B")
    undoing.travel(asking, "A", undoing.explore(asking, "A"), "undo")
    assert sources(asking) == before
    assert with_remembered(asking, before[1]) == before[1]


def test_a_flip_spreads_when_that_is_chosen_and_the_dialog_says_how_far(plain):
    dialog = opened(plain)
    answer(dialog, FLIP, ("Use these choices for", "sign"))
    assert "Also changes 1 other recording" in dialog._actions._fields
    answer(dialog, USE)
    assert [one.invert for one in sources(plain)] == [True, True]


def test_a_press_during_the_reading_uses_what_was_typed(plain):
    dialog, waiting = opened(plain), []
    dialog.workspace.jobs.run = lambda _, work, then, **__: waiting.append(lambda: then(work(None)))
    answer(dialog, ("Rate (Hz), in place of times", 25), USE)
    waiting.pop()()
    assert sources(plain)[0].options == {"rate_hz": 25}


def test_a_colleagues_choice_is_not_replaced_unseen(plain):
    dialog, first = opened(plain), plain.recordings()[0].id
    theirs = TraceSource("a_flow.csv", channel="Volume")
    plain.set_pairing(first, replace(plain.pairing(first), source=theirs), rater="B")
    answer(dialog, FLIP, USE)
    assert sources(plain)[0] == theirs


def test_the_table_refuses_stale_and_impossible_values(plain):
    table, first = PairingTable(Workspace(plain, rater="A")), plain.recordings()[0].id
    table._set_offset(first, 0.5, was=0)
    table._edit(first, "channel", "Volume", was="")
    kept = plain.pairing(first)
    assert (kept.offset_s, kept.source.channel) == (0.5, "Volume")
    table._set_offset(first, 0.7, was=0)
    table._set_offset(first, 99999, was=0.5)
    table._edit(first, "channel", "Flow", was="")
    table._edit(first, "block", 1.5, was=1)
    assert plain.pairing(first) == kept
