from dataclasses import replace
from types import SimpleNamespace

import pytest

from explorer import analyze_all, write_demo
from explorer.engine.apnoea import keep_apnoea
from explorer.engine.cases import find_cases
from explorer.engine.models.settings import SHIPPED_FILE
from explorer.workflows.opening.studies import open_paths
from explorer.workflows.training.study_models import keep_model


@pytest.fixture
def paired(tmp_path):
    write_demo(tmp_path)
    study, _ = open_paths([tmp_path])
    with study:
        recording_id, pairing = next(iter(study.pairings().items()))
        study.set_pairing(recording_id, replace(pairing, offset_s=0.1, aligned="manual"), rater="A")
        keep_apnoea(study, recording_id, (1.0, 3.0), rater="A")
        yield study, study.recording(recording_id)


@pytest.mark.parametrize(("block", "times"), [(None, (0.1, (1, 3))), (1, (0.1, (1, 3))), (2, (None, None))])
def test_a_studys_times_belong_to_one_block_of_the_sound(paired, block, times):
    study, recording = paired
    (found,) = find_cases([study.resolve(recording.path)], block=block)
    assert (found.block, found.offset_s, found.apnoea_s) == (block or 1, *times)


def test_an_apnoea_from_a_newer_version_is_told_of_and_not_used(paired):
    study, recording = paired
    study.save_document("apnoea", recording.id, {"version": 2})
    (case,) = find_cases([study.resolve(recording.path)])
    assert case.apnoea_s is None
    assert "newer" in case.warnings[0]


def test_a_model_that_comes_with_a_study_can_be_named_at_the_first_call(paired, cli, tmp_path, monkeypatch):
    study, recording = paired
    name = keep_model(study, SimpleNamespace(content=SHIPPED_FILE.read_bytes(), report=SimpleNamespace(to_json=dict)))
    path = study.resolve(recording.path)
    monkeypatch.setenv("BREATHMARK_HOME", str(tmp_path / "one computer"))
    assert cli("analyze", path, "--only", "crackle", "--set", f"detector_model={name}").status == 0
    monkeypatch.setenv("BREATHMARK_HOME", str(tmp_path / "another"))
    assert analyze_all(path, only="crackle", settings={"detector_model": name})["error"].isna().all()
