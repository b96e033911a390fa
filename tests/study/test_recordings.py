import shutil
import sys
from dataclasses import replace

import pytest

from explorer.formats.hashing import file_hash
from explorer.model.errors import StaleEdit, UsageError
from explorer.model.files import FoundFile
from explorer.model.labels import Segment
from explorer.model.trace import Pairing, TraceSource
from explorer.study import STUDY_FILE_NAME, Study


def test_a_renamed_file_keeps_its_recording_and_labels(study, place, rescan, tmp_path):
    study.add_labels(*place, [Segment(1, 2, "wheeze")])
    (tmp_path / "deep").mkdir()
    (tmp_path / "a.wav").rename(tmp_path / "deep" / "z.wav")
    found = rescan(study)
    assert set(found) == {"b.wav", "deep/z.wav"}
    assert (found["deep/z.wav"].id, found["deep/z.wav"].file_state) == (place[1], "present")
    assert len(study.labels(recording_id=place[1])) == 1


def test_labels_follow_the_sound_when_two_files_swap_names(study, place, rescan, tmp_path):
    (tmp_path / "a.wav").rename(tmp_path / "spare")
    (tmp_path / "b.wav").rename(tmp_path / "a.wav")
    (tmp_path / "spare").rename(tmp_path / "b.wav")
    with study.transaction():
        study._database.run("DELETE FROM files")  # The two can have the same size and time.
    found = rescan(study)
    assert found["b.wav"].id == place[1]
    assert {recording.file_state for recording in found.values()} == {"present"}


def test_a_file_overwritten_by_another_is_changed_and_the_other_is_missing(study, rescan, tmp_path):
    (tmp_path / "c.wav").write_text("a longer sound")
    rescan(study)
    (tmp_path / "c.wav").replace(tmp_path / "a.wav")
    states = {path: recording.file_state for path, recording in rescan(study).items()}
    assert states == {"a.wav": "changed", "b.wav": "present", "c.wav": "missing"}


def test_missing_and_changed_files_are_flagged_keep_their_labels_and_can_come_back(study, place, rescan, tmp_path):
    study.add_labels(*place, [Segment(1, 2, "wheeze")])
    (tmp_path / "a.wav").unlink()
    assert rescan(study)["a.wav"].file_state == "missing"
    (tmp_path / "a.wav").write_text("something else")
    assert rescan(study)["a.wav"].file_state == "changed"
    (tmp_path / "a.wav").write_text("sound of a")
    assert rescan(study)["a.wav"].file_state == "present"
    assert len(study.labels(recording_id=place[1])) == 1


def test_a_changed_file_can_be_accepted(study, rescan, tmp_path):
    (tmp_path / "a.wav").write_text("something else")
    accepted = study.accept_changed_file(rescan(study)["a.wav"], rater="A")
    assert accepted.content_hash == file_hash(tmp_path / "a.wav")
    assert rescan(study)["a.wav"].file_state == "present"
    with pytest.raises(UsageError):
        study.accept_changed_file(accepted)


def test_identical_files_stay_apart_and_keep_their_own_recordings_when_moved(study, rescan, tmp_path):
    shutil.copy(tmp_path / "a.wav", tmp_path / "twin.wav")
    before = rescan(study)
    assert {path for path, recording in before.items() if recording.duplicate} == {"a.wav", "twin.wav"}
    for folder, name in (("y", "a.wav"), ("x", "twin.wav")):
        (tmp_path / folder).mkdir()
        (tmp_path / name).rename(tmp_path / folder / name)
    after = rescan(study)
    assert (after["y/a.wav"].id, after["x/twin.wav"].id) == (before["a.wav"].id, before["twin.wav"].id)


def test_unchanged_files_are_not_hashed_again_and_nothing_is_written(study, tmp_path):
    before = study.file.read_bytes()
    study.add_recordings(study.scan(sorted(tmp_path.glob("*.wav")), pytest.fail))
    assert study.check_files(pytest.fail) == []
    assert study.file.read_bytes() == before


def test_a_second_channel_is_its_own_recording_but_no_duplicate(study, rescan):
    first = study.recordings()[0]
    (second,) = study.add_recordings([FoundFile("a.wav", first.content_hash, channel="2")])
    assert second.id != first.id
    assert not second.duplicate
    study.update_recording(replace(first, channel="1", block=2))
    rescan(study)
    assert len(study.recordings()) == 3


def test_details_are_saved_all_or_none_and_a_rescan_keeps_them(study, rescan):
    first, second = study.recordings()
    study.update_recording(replace(second, person="p2", attributes={"age": "7"}), rater="A")
    with pytest.raises(StaleEdit):
        study.update_recordings([replace(first, person="p1"), replace(second, person="stale")])
    assert [(r.person, r.attributes) for r in rescan(study).values()] == [(None, {}), ("p2", {"age": "7"})]


def test_a_study_moves_with_its_folder(study, tmp_path, tmp_path_factory):
    moved = shutil.copytree(tmp_path, tmp_path_factory.mktemp("moved") / "50% of #1 ü")
    with Study.open(moved / STUDY_FILE_NAME, root=moved) as there:
        assert there.check_files(file_hash) == []
        assert there.resolve(there.recordings()[0].path) == moved.resolve() / "a.wav"


def test_a_file_outside_the_folder_has_an_absolute_path(study, tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside").resolve() / "x.wav"
    assert study.resolve(study.relative(outside)) == outside


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux allows such names")
def test_a_name_that_is_not_unicode_survives(study, rescan, tmp_path):
    name = b"caf\xe9.wav".decode(errors="surrogateescape")
    (tmp_path / name).write_text("coffee")
    assert rescan(study)[name].id == rescan(study)[name].id
    assert study.check_files(pytest.fail) == []


def test_a_pairing_survives_a_restart_and_refuses_a_stale_offset(study, place, reopen):
    source = TraceSource("a_flow.csv", 2, "Flow", "flow", "mL/s", True, {"rate_hz": 100})
    paired = study.set_pairing(place[1], Pairing(source), rater="A")
    moved = study.set_pairing(place[1], replace(paired, offset_s=-0.42, aligned="manual"), rater="B")
    with pytest.raises(StaleEdit):
        study.set_pairing(place[1], replace(paired, offset_s=3), rater="A")
    assert reopen().pairings() == {place[1]: moved}
    assert (moved.source, moved.offset_s) == (source, -0.42)
