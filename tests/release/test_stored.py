"""Whatever users stored with the release, commit fb3c5ed, opens whole and gives the answers that it gave then."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.release.answers import ANSWERS

STORED = Path(__file__).parent / "stored"
RELEASED = json.loads((STORED / "answers.json").read_text())


def assert_holds(now, then, place):
    """Fields may have been added since."""
    if isinstance(then, dict):
        assert then.keys() <= now.keys(), place
        for key in then:
            assert_holds(now[key], then[key], f"{place}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{place}[{index}]")
    else:
        assert now == (pytest.approx(then, abs=1e-3) if isinstance(then, float) else then), place


@pytest.mark.parametrize("name", RELEASED)
def test_the_answers_are_the_releases(name, tmp_path, monkeypatch):
    monkeypatch.setenv("BREATHMARK_HOME", str(tmp_path / "home"))
    assert_holds(ANSWERS[name](shutil.copytree(STORED, tmp_path / "stored")), RELEASED[name], name)


def test_the_study_uses_every_table_and_kind_of_document(tmp_path):
    with closing(sqlite3.connect(shutil.copy(STORED / "study/study.breathmark", tmp_path))) as database:
        tables = [name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        assert [name for name in tables if not database.execute(f"SELECT 1 FROM {name}").fetchone()] == []
        assert {kind for (kind,) in database.execute("SELECT kind FROM documents")} == {
            *("apnoea", "blow ends", "calibration", "dashboard", "detector model", "detector report"),
            *("device response", "gallery example", "quiz", "quiz answer", "svm", "trace choices"),
        }
