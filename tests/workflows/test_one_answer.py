"""Commands, scripts and training give one answer from what a study holds, or say why they do not."""

from dataclasses import replace

import pytest
import soundfile

import explorer
from dsp.simulate import forced_blow
from explorer.analyses import resolve_settings
from explorer.analyses.blow import find_blow
from explorer.engine.blow_ends import keep_blow_ends
from explorer.model.labels import Segment
from explorer.workflows.labels.truth import labelled_cases
from explorer.workflows.opening.studies import open_paths
from explorer.workflows.training.material import taught_by
from explorer.workflows.training.wheeze_svm import keep_svm, train_svm
from tests.cohort import write_cohort


@pytest.fixture
def study(tmp_path):
    opened, _ = open_paths([write_cohort(tmp_path / "cohort")])
    with opened:
        yield opened


@pytest.mark.parametrize(
    "words",
    [
        ["analyze", "--only", "power_ratio"],
        ["evaluate", "--analysis", "power_ratio"],
        ["sweep", "--analysis", "power_ratio", "--grid", "wheeze_windows=4,5"],
        ["train", "--model", "svm"],
    ],
)
def test_saved_sliders_are_used_when_asked_for_and_told_of_otherwise(cli, study, words):
    study.save_settings("A", resolve_settings({"wheeze_ratio": 5, "thr1": 0.3}))

    def run(*more):
        record = cli(words[0], study.root, *words[1:], *more, "--json").records[0]
        return record["settings"]["wheeze_ratio"], [one for one in record["warnings"] if "sliders" in one]

    ratio, (warning,) = run()
    assert ratio == 7
    assert "by A (wheeze_ratio=5.0)" in warning
    assert cli(words[0], study.root, *words[1:]).err.count(warning) == 1
    assert run("--sliders", "A") == (5, [])
    assert run("--sliders", "A", "--set", "wheeze_ratio=6") == run("--set", "wheeze_ratio=6") == (6, [])
    refused = cli(words[0], study.root, *words[1:], "--sliders", "B")
    assert (refused.status, "Choose from A" in refused.err) == (2, True)


def test_scripts_take_saved_sliders_as_commands_do(study):
    study.save_settings("A", {"thr1": 0.3, "from a newer version": 1})
    file = study.resolve(study.recordings()[0].path)
    assert "thr1=0.3" in explorer.analyze(file, only="entropy").warnings[0]
    assert explorer.analyze(file, only="entropy", sliders="A").settings["thr1"] == 0.3
    assert not explorer.analyze(file, only="power_ratio").warnings
    assert explorer.analyze_all(study.root.parent, only="entropy")["warnings"].str.contains("thr1=0.3").all()


def test_analyze_and_evaluate_give_the_same_verdicts_with_a_trained_svm(study):
    untrained = explorer.evaluate(study.root, "power_ratio").recordings["found"]
    keep_svm(study, replace(train_svm(study, resolve_settings()), weight=1.0, intercept=-2.5))
    evaluated = explorer.evaluate(study.root, "power_ratio")
    analysed = explorer.analyze_all(study.root, only="power_ratio")["power_ratio.present"]
    assert evaluated.recordings["found"].tolist() == analysed.tolist() != untrained.tolist()
    assert "SVM gives the verdicts" in evaluated.notes[0]
    assert "is not used" in explorer.evaluate(study.root, "power_ratio", settings={"wheeze_ratio": 6}).notes[0]
    swept = explorer.sweep(study.root, "power_ratio", {"wheeze_ratio": [7]})
    assert swept.measured.tallies[:, 0, 1].tolist() == untrained.tolist()
    assert "without the study's SVM" in swept.notes[0]


def test_scoring_and_both_kinds_of_training_agree_on_what_a_wheeze_is(study):
    own = study.label_set("A")
    said = [("normal", "wheeze"), ("normal", "rhonchus"), ("crackle", "stridor"), ("both", None)]
    said += [("crackle", "fine crackle"), ("normal", None), ("normal", None), ("unsure", None)]
    for recording, (verdict, drawn) in zip(study.recordings()[::2], said, strict=True):
        if drawn:
            study.add_labels(own.id, recording.id, [Segment(1, 2, drawn)])
        study.set_verdict(own.id, recording.id, verdict)
    wheezy = [True] * 4 + [False] * 3
    assert explorer.evaluate(study.root, "power_ratio", reference="A").recordings["truth"].tolist() == wheezy
    examples = [taught_by(replace(case, attributes={"source": "study"})) for case in labelled_cases(study, own)]
    assert [one.truth.get("wheeze") for one in examples] == [*wheezy, None]
    assert examples[1].events == ((1, 2, "wheeze"),)
    assert list(map(sum, train_svm(study, resolve_settings(), rater="A").by_file)) == [3, 4]


def test_labels_are_not_scored_against_a_file_that_has_changed_since(study):
    first, second = (study.resolve(one.path) for one in study.recordings()[:2])
    first.write_bytes(second.read_bytes())
    (reason,) = explorer.evaluate(study.root, "power_ratio", reference="SPRSound").left_out["reason"]
    assert "changed since it was labelled" in reason


def test_a_blows_ends_set_by_hand_reach_analyze_and_evaluate(tmp_path):
    blow, file = forced_blow(seed=1), tmp_path / "blow.wav"
    soundfile.write(file, blow.samples, blow.rate_hz)
    (tmp_path / "values.csv").write_text("file,fev1_fvc_pct\nblow.wav,80\n")
    study, (recording,) = open_paths([tmp_path])
    detected = explorer.analyze(file, only="forced").forced
    with study:
        start_s = find_blow(explorer.read_sound(file)).start_s
        keep_blow_ends(study, recording.id, start_s, (start_s, start_s + 1.2), rater="A")
    by_hand = explorer.analyze(file, only="forced").forced
    assert by_hand.end_s == pytest.approx(start_s + 1.2)
    assert by_hand.fev1_fvc_pct > detected.fev1_fvc_pct
    (estimate,) = explorer.evaluate(tmp_path, "forced", reference=tmp_path / "values.csv").recordings["estimate"]
    assert estimate == pytest.approx(by_hand.fev1_fvc_pct, abs=1e-3)
