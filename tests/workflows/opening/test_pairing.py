from dataclasses import replace

import numpy as np
import pytest
import soundfile

from dsp.simulate import breathing
from explorer.model.trace import Pairing, TraceSource
from explorer.workflows.opening.pairing import align_all, match_blocks
from explorer.workflows.opening.studies import add_files, open_study
from explorer.workflows.opening.trace_choices import Previewer, remember, shape_in, with_remembered


def labchart(*flows):
    header = "Interval=\t0.02 s\nChannelTitle=\tFlow\nRange=\t2 L/s\n"
    return "".join(header + "".join(f"{i / 50}\t{v:.3f}\n" for i, v in enumerate(flow)) for flow in flows)


@pytest.fixture(scope="module")
def cases():
    return [breathing(95, unevenness=0.25, rate_hz=4000, seed=seed) for seed in range(3)]


@pytest.fixture
def study(tmp_path, cases):
    """The phone starts 60 s after the spirometer in block 1, and 60 s before it in block 2."""
    soundfile.write(tmp_path / "early.wav", cases[1].samples, 4000)
    soundfile.write(tmp_path / "late.wav", cases[0].samples[60 * 4000 :], 4000)
    soundfile.write(tmp_path / "stranger.wav", cases[2].samples[: 40 * 4000], 4000)
    (tmp_path / "session.txt").write_text(labchart(cases[0].flow_l_s[::4], cases[1].flow_l_s[60 * 200 :: 4]))
    with open_study(tmp_path, create=True) as opened:
        add_files(opened, [tmp_path])
        yield opened


def test_blocks_find_their_recordings_a_minute_either_way(study):
    outcomes = match_blocks(study, TraceSource("session.txt"))
    assert [outcome.aligned for outcome in outcomes] == [True, True, False]
    early, late, stranger = (study.pairing(recording.id) for recording in study.recordings())
    assert (early.source.block, early.offset_s) == (2, pytest.approx(60, abs=0.05))
    assert (late.source.block, late.offset_s) == (1, pytest.approx(-60, abs=0.05))
    assert stranger is None


def test_aligning_all_keeps_offsets_set_by_hand_and_goes_past_a_bad_trace(study):
    early, late, stranger = study.recordings()
    study.set_pairing(early.id, Pairing(TraceSource("session.txt", 2), 1.5, "manual"), rater="A")
    study.set_pairing(late.id, Pairing(TraceSource("session.txt")), rater="A")
    study.set_pairing(stranger.id, Pairing(TraceSource("gone.txt")), rater="A")
    remarks = {outcome.recording.path: outcome.remark for outcome in align_all(study)}
    assert [study.pairing(one.id).offset_s for one in (early, late)] == [1.5, pytest.approx(-60, abs=0.05)]
    assert remarks["stranger.wav"] == "There is no such file."


def test_the_command_matches_blocks_and_saves_the_offsets(study, cli):
    call = cli("align", study.root, "--blocks", study.root / "session.txt", "--json")
    assert [(row["file"], row["block"], row["aligned"]) for row in call.records] == [
        ("early.wav", 2, True),
        ("late.wav", 1, True),
        ("stranger.wav", None, False),
    ]
    assert call.records[0]["offset_s"] == study.pairing(study.recordings()[0].id).offset_s


def test_real_sound_is_found_a_minute_into_a_longer_trace(real_data, tmp_path, cases):
    (tmp_path / "a.wav").write_bytes((real_data / "tracheal-flow/patient.wav").read_bytes())
    flow = np.loadtxt(real_data / "tracheal-flow/patient_flow.csv", delimiter=",", skiprows=1)[::20, 1]
    other = cases[0].flow_l_s[::4] * np.abs(flow).max()
    (tmp_path / "session.txt").write_text(labchart(other, np.r_[other[:3000] + flow[0], flow]))
    with open_study(tmp_path, create=True) as study:
        (recording,) = add_files(study, [tmp_path])
        match_blocks(study, TraceSource("session.txt"))
        pairing = study.pairing(recording.id)
    assert (pairing.source.block, pairing.offset_s) == (2, pytest.approx(-60, abs=0.02))


def test_an_answer_is_remembered_for_files_of_the_same_shape_only(study):
    for name, header in (("one", "Flow A,Flow B"), ("two", "Flow A,Flow B"), ("other", "Flow A,Flow C")):
        (study.root / name).write_text(f"{name}\n{header}\n" + "0.5,1.5\n0.25,2.5\n" * 5)
    preview, waiting = Previewer(study), study.recordings()[0]
    study.set_pairing(waiting.id, Pairing(TraceSource("two")), rater=None)
    asked = preview(TraceSource("one"))
    assert (asked.asks, asked.choices, "--" in asked.problem) == ("--trace-channel", ("Flow A", "Flow B"), False)
    answer = TraceSource("one", channel="Flow B", unit="L/min", invert=True, options={"rate_hz": 10})
    assert preview(answer).trace.values[0] == -1.5 / 60
    assert remember(study, shape_in(study, "one"), answer, with_sign=True, rater="A") == 1
    assert study.pairing(waiting.id).source == with_remembered(study, TraceSource("two")) == replace(answer, path="two")
    assert with_remembered(study, TraceSource("other")) == TraceSource("other")


@pytest.mark.parametrize("aligned", ["untried", "auto"])
def test_matching_blocks_leaves_a_pairing_made_by_hand(study, aligned):
    early, late, _ = study.recordings()
    chosen = study.set_pairing(early.id, Pairing(TraceSource("session.txt", 1, invert=True), 2, aligned), rater="A")
    meanwhile = []

    def pair_by_hand(done, total):
        if not meanwhile:
            meanwhile.append(study.set_pairing(late.id, Pairing(TraceSource("own.csv")), rater="B"))

    match_blocks(study, TraceSource("session.txt"), rater="A", progress=pair_by_hand)
    assert [study.pairing(early.id), study.pairing(late.id)] == [chosen, *meanwhile]


def test_matching_blocks_is_one_undo(study):
    match_blocks(study, TraceSource("session.txt"), rater="A")
    assert len(study.pairings()) == 2
    study.undo("A")
    assert not study.pairings()
