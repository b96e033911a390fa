import pytest

from explorer.formats.hashing import file_hash
from explorer.study import STUDY_FILE_NAME, Study


@pytest.fixture
def reopen(tmp_path):
    """Opens the test's study again, as another process or a restart would."""
    opened = []

    def open_study():
        opened.append(Study.open(tmp_path / STUDY_FILE_NAME, root=tmp_path, create=True))
        return opened[-1]

    yield open_study
    for study in opened:
        study.close()


@pytest.fixture
def rescan(tmp_path):
    """Does what opening a folder does, and gives the recordings by path."""

    def scan(study):
        study.add_recordings(study.scan(sorted(tmp_path.rglob("*.wav")), file_hash))
        study.check_files(file_hash)
        return {recording.path: recording for recording in study.recordings()}

    return scan


@pytest.fixture
def study(tmp_path, reopen, rescan):
    for name in "ab":
        (tmp_path / f"{name}.wav").write_text(f"sound of {name}")
    study = reopen()
    rescan(study)
    return study


@pytest.fixture
def place(study):
    """Rater A's open set, and a.wav."""
    return study.label_set("A").id, study.recordings()[0].id


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("explorer.study.database.PATIENCE_S", 0.05)
