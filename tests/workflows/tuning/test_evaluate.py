import json
import os
import shlex
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import soundfile
from sklearn import metrics as sk

import explorer
from explorer.analyses import resolve_settings
from explorer.engine.batch import Workers
from explorer.model.errors import BreathmarkError, InputError, UsageError
from explorer.model.labels import Segment
from explorer.model.progress import no_progress
from explorer.model.truth import RATE, WHEEZE
from explorer.workflows.opening.studies import open_paths
from explorer.workflows.tuning import live
from explorer.workflows.tuning.available import references_in
from explorer.workflows.tuning.question import ask


def names(folder):
    return sorted(path.name for path in folder.glob("*.wav"))


def test_a_data_set_is_scored_as_analyze_finds_it_and_no_study_is_made(own_cohort):
    before = set(own_cohort.iterdir())
    result = explorer.evaluate(own_cohort, "power_ratio")
    assert set(own_cohort.iterdir()) == before
    counts = [explorer.analyze(own_cohort / name, only="power_ratio").power_ratio.count for name in names(own_cohort)]
    truth = ["CAS" in (own_cohort / name).with_suffix(".json").read_text() for name in names(own_cohort)]
    assert result.confusion.tolist() == sk.confusion_matrix(truth, np.array(counts) > 0, labels=[1, 0]).tolist()
    assert 0.5 < result.scores["auc"].value == pytest.approx(sk.roc_auc_score(truth, counts))
    alarms, hits, _ = sk.roc_curve(truth, counts, drop_intermediate=False)
    np.testing.assert_allclose(result.curve[["specificity", "sensitivity"]], np.c_[1 - alarms, hits][1:])
    worst = result.worst(1).iloc[0]
    assert (worst["person"], worst["problem"].split(",")[0]) == ("106", "false negative")
    assert worst["at_s"] > 0


def test_a_split_scores_each_group_as_choosing_it_would(cohort):
    split = explorer.evaluate(cohort, "power_ratio").by("site").set_index(["site", "metric"])
    chosen = explorer.evaluate(cohort, "power_ratio", where={"site": "left back"})
    assert len(chosen.recordings) == 8
    pd.testing.assert_frame_equal(split.loc["left back"].drop(columns="recordings"), chosen.to_frame())
    with pytest.raises(UsageError, match="Choose from age, person, sex, site"):
        chosen.by("ward")


def test_a_rater_judges_only_what_they_finished(own_cohort):
    study, recordings = open_paths([own_cohort])
    with study:
        own, agreed = study.label_set("A").id, study.label_set("consensus", kind="consensus").id
        for recording, verdict in zip(recordings, ["wheeze", "normal", "unsure", "excluded"], strict=False):
            study.set_verdict(own, recording.id, verdict)
        study.add_labels(own, recordings[5].id, [Segment(1, 2, "wheeze")])
        study.set_verdict(agreed, recordings[0].id, "normal")
        assert list(references_in(study, None).references(WHEEZE))[:2] == [
            "consensus:1:consensus",
            "SPRSound:1:imported",
        ]
    result = explorer.evaluate(own_cohort, "power_ratio", reference="A")
    assert result.recordings["truth"].tolist() == [1, 0]
    assert result.scores["event_precision"].value is None
    reasons = result.left_out["reason"].value_counts().to_dict()
    assert reasons == {"not finished by the rater": 12, "unsure": 1, "excluded": 1}
    assert explorer.evaluate(own_cohort, "power_ratio", reference="consensus").recordings["truth"].tolist() == [0]
    imported, published = (explorer.evaluate(own_cohort, "power_ratio", reference=r) for r in ("SPRSound", "labels"))
    assert imported.scores == published.scores
    assert imported.provenance["data"]["sha256"] == published.provenance["data"]["sha256"]


def test_the_studys_offset_is_used_and_an_ambiguous_pair_is_left_out(demo, tmp_path):
    for path in demo.glob("simulated_asthma*"):
        shutil.copy(path, tmp_path)
    soundfile.write(tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.1, 80_000), 4000)
    shutil.copy(demo / "simulated_asthma_flow.csv", tmp_path / "hiss_flow.csv")
    automatic = explorer.evaluate(tmp_path, "entropy")
    assert automatic.left_out.to_numpy().tolist() == [["hiss.wav", "not aligned"]]
    assert automatic.scores["error_ms"].value < 60
    study, (_, asthma) = open_paths([tmp_path])
    with study:
        study.set_pairing(asthma.id, replace(study.pairing(asthma.id), offset_s=0.62, aligned="manual"), rater="A")
    moved = explorer.evaluate(tmp_path, "entropy")
    assert moved.scores["bias_ms"].value == pytest.approx(automatic.scores["bias_ms"].value - 200, abs=25)
    assert moved.provenance["data"]["sha256"] != automatic.provenance["data"]["sha256"]


@pytest.mark.parametrize(
    ("analysis", "options", "metric", "least", "most"),
    [
        ("breath", {"reference": "labels"}, "f1", 0.9, 1),
        ("breath", {"reference": "labels", "target": "apnoea"}, "event_precision", 1, 1),
        ("breath", {"reference": "labels", "target": "rate_bpm"}, "mean_error", 0, 2),
        ("breath", {"target": "rate_bpm"}, "mean_error", 0, 1),
        ("forced", {}, "mean_error", 0, 10),
    ],
)
def test_traces_and_phase_labels_judge_the_demo(demo, analysis, options, metric, least, most):
    assert least <= explorer.evaluate(demo, analysis, **options).scores[metric].value <= most


def test_a_table_gives_values_people_and_columns(cohort, tmp_path):
    stems = [name.removesuffix(".wav") for name in names(cohort)[:4]]
    table = pd.DataFrame({"File": stems, "Patient": list("aabb"), "Ward": list("xyxy"), "Rate": [24, 24.5, 30, None]})
    table.to_csv(tmp_path / "rates.csv", sep=";", decimal=",", index=False)
    from_file, from_frame = (explorer.evaluate(cohort, "breath", reference=r) for r in (tmp_path / "rates.csv", table))
    rows = from_file.recordings
    assert rows[["person", "ward", "truth"]].to_numpy().tolist() == [["a", "x", 24], ["a", "y", 24.5], ["b", "x", 30]]
    assert from_file.worst(1)["truth"].item() == 30
    assert from_frame.scores == from_file.scores
    assert from_frame.command is None
    assert from_file.question.target == RATE


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("name,rate\nx,12\n", "column named file"),
        ("file,pulse\nx,12\n", "No column is named rate_bpm"),
        ("file,rate\nx,fast\n", "'fast', where a number"),
        ("file,rate\n100_5.0_0_p1_1,12\n100_5.0_0_p1_1.wav,13\n", "more than one row"),
    ],
)
def test_a_doubtful_table_is_refused(cohort, tmp_path, text, complaint):
    (tmp_path / "table.csv").write_text(text)
    with pytest.raises(InputError, match=complaint):
        explorer.evaluate(cohort, "breath", reference=tmp_path / "table.csv")


def test_a_result_never_overwrites_its_reference(cohort, tmp_path, cli):
    table, text = tmp_path / "truth.csv", f"file,wheeze\n{names(cohort)[0]},yes\n"
    table.write_text(text)
    assert cli("evaluate", cohort, "--analysis", "power_ratio", "--reference", table, "--out", table).status == 2
    assert table.read_text() == text


def test_bad_files_are_named_and_the_rest_are_scored(own_cohort, cli):
    first, second = (own_cohort / name for name in names(own_cohort)[:2])
    first.write_bytes(b"RIFF")
    second.with_suffix(".json").write_text('{"record_annotation": ')
    call = cli("evaluate", own_cohort, "--analysis", "power_ratio", "--json")
    assert call.status == 1
    assert call.records[0]["data"]["recordings"] == 14
    assert first.name in call.err
    assert second.with_suffix(".json").name in call.err


def test_with_nothing_to_score_the_error_says_why(cohort):
    with pytest.raises(BreathmarkError, match=r"no trace \(16\)"):
        explorer.evaluate(cohort, "entropy")


@pytest.mark.parametrize(
    "words",
    [["--target", "onsets"], ["--reference", "traces"], ["--reference", "A"], ["--where", "site=ear"], ["--by", "x"]],
)
def test_a_wrong_call_has_status_2(cohort, cli, words):
    call = cli("evaluate", cohort, "--analysis", "power_ratio", *words)
    assert (call.status, call.out) == (2, "")


@pytest.mark.skipif(os.name == "nt", reason="the command is quoted for cmd there")
def test_the_recorded_command_gives_the_result_again(own_cohort, cli, tmp_path):
    where = {"site": ["left back", "left lateral"], "sex": "male"}
    result = explorer.evaluate(own_cohort, "power_ratio", preset="consecutive", where=where)
    call = cli(*shlex.split(result.command)[1:], "--json", "--out", tmp_path / "out.csv")
    assert call.records == [json.loads(json.dumps(result.to_json()))]
    assert call.records[0]["settings"]["wheeze_share"] == 1
    assert pd.read_csv(tmp_path / "out.csv")["command"][0] == result.command


def test_a_warm_cache_decodes_no_sound_and_a_changed_file_is_noticed(own_cohort, monkeypatch):
    first = explorer.evaluate(own_cohort, "power_ratio")
    with monkeypatch.context() as patch:
        patch.setattr("explorer.engine.cases.read_sound", None)
        assert explorer.evaluate(own_cohort, "power_ratio").scores == first.scores
    soundfile.write(own_cohort / names(own_cohort)[0], np.zeros(8000), 4000)
    assert explorer.evaluate(own_cohort, "power_ratio").recordings["found"][0] < first.recordings["found"][0]


def test_a_cohort_in_memory_scores_as_the_command_does(cohort, monkeypatch):
    monkeypatch.setattr(live, "_HELD_BYTES", 8000)
    held, settings = (
        live.LiveCohort.load(ask(cohort, "power_ratio"), resolve_settings(), Workers()),
        {"wheeze_ratio": 5},
    )
    assert 0 < held.subjects.count(None) < 16
    expected = explorer.evaluate(cohort, "power_ratio", settings=settings)
    assert held.evaluate(resolve_settings(settings), no_progress).to_json() == expected.to_json()
    assert not held.suits(resolve_settings({"ratio_window_ms": 100}))


@pytest.mark.parametrize("analysis", ["wheeze", "crackle", "quality"])
def test_a_model_is_flagged_on_the_people_it_learned_from(cohort, real_data, analysis):
    assert not any("trained on" in note for note in explorer.evaluate(cohort / names(cohort)[0], analysis).notes)
    seen = sorted((real_data / "sprsound").glob("*.flac"))[::150]
    assert "trained on the people in" in explorer.evaluate(seen, analysis).notes[0]


def test_spiromasks_table_gives_its_ratios_and_people(real_data):
    folder = real_data / "spiromask"
    result = explorer.evaluate([folder / "P1.flac", folder / "P10.flac"], "forced", reference=folder / "reference.csv")
    assert result.recordings["truth"].tolist() == pytest.approx([100 * 2.7 / 3.76, 100 * 3.36 / 3.6], abs=1e-3)
    assert result.recordings["person"].tolist() == ["1", "2"]
