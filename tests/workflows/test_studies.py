import pytest

from explorer import write_demo
from explorer.model.errors import InputError, StudyError
from explorer.workflows.opening.studies import open_paths, open_study


@pytest.fixture
def folder(tmp_path):
    write_demo(tmp_path / "ward" / "monday")
    return tmp_path / "ward"


def test_a_read_only_folder_has_its_study_elsewhere_and_finds_it_again(folder):
    folder.chmod(0o555)
    try:
        study, recordings = open_paths([folder])
        study.close()
        assert not study.file.is_relative_to(folder)
        with open_study(folder) as again:
            assert again.recordings() == recordings
    finally:
        folder.chmod(0o755)


def test_a_file_in_a_subfolder_opens_in_the_study_that_has_it(folder):
    study, recordings = open_paths([folder])
    study.close()
    again, (found,) = open_paths([folder / recordings[1].path])
    again.close()
    assert (again.file, found.id) == (study.file, recordings[1].id)


def test_a_trace_that_was_taken_away_is_not_paired_again(folder):
    study, recordings = open_paths([folder])
    with study:
        assert len(study.pairings()) == len(recordings)
        study.set_pairing(recordings[0].id, None, rater="A")
    with open_paths([folder])[0] as again:
        assert set(again.pairings()) == {recording.id for recording in recordings[1:]}


def test_nothing_is_created_by_a_mistaken_path(folder):
    with pytest.raises(InputError, match="no such file"):
        open_paths([folder / "typo.wav"])
    with pytest.raises(StudyError, match="no study yet"):
        open_study(folder)
    assert not list(folder.rglob("*.breathmark"))
