import io
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soundfile
from scipy import signal

from explorer.model.errors import InputError, NotSaved, UsageError
from explorer.model.site import DEFAULT_ROUND
from explorer.model.sound import Sound
from explorer.model.users import User
from explorer.workflows.opening.studies import load_sound, open_study
from explorer.workflows.record import device_check, takes

TAKE = Sound.from_array(np.random.default_rng(0).integers(-(2**22), 2**22, 8000) / 2**23, 48000)


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study").mkdir()
    with open_study(tmp_path / "study", create=True) as opened:
        yield opened


def test_a_take_is_kept_sample_for_sample_with_its_bedside_finding(study):
    kept = takes.keep_take(study, TAKE, person=" P1 ", site="trachea", finding="wheeze", attributes={"device": "mic"})
    assert (kept.path, kept.person, kept.attributes["device"]) == ("recorded/P1/P1_trachea_1.wav", "P1", "mic")
    np.testing.assert_array_equal(load_sound(study, kept).samples[:], TAKE.samples)
    assert study.verdict(study.label_set("bedside").id, kept.id).segment.label == "wheeze"
    assert takes.recorded_sites(study, "P1") == {"trachea": "wheeze"}


@pytest.mark.parametrize("person", ["../../x", "CON", "a/b", ".hidden", "é" * 300])
def test_no_patient_code_leaves_the_folder_or_overwrites_a_take(study, person):
    first, second = (takes.keep_take(study, TAKE, person=person, site="left back upper") for _ in range(2))
    assert (first.person, first.path != second.path) == (person, True)
    assert {study.resolve(one.path).resolve().parent.parent for one in (first, second)} == {study.root / "recorded"}


def test_a_refused_take_leaves_no_file(study, monkeypatch):
    def refuse(*arguments, **options):
        raise NotSaved("The disk is full.")

    monkeypatch.setattr(study, "set_verdict", refuse)
    with pytest.raises(NotSaved):
        takes.keep_take(study, TAKE, person="P1", site="trachea", finding="normal")
    with pytest.raises(UsageError, match="patient code"):
        takes.keep_take(study, TAKE, person=" ", site="trachea")
    assert (list(study.root.rglob("*.wav")), study.recordings()) == ([], [])


def test_a_take_that_is_sent_again_or_twice_at_once_is_stored_once(study):
    def keep(take_id):
        return takes.keep_take(study, TAKE, person="P1", site="trachea", take_id=take_id).id

    with ThreadPoolExecutor(3) as pool:
        first, again, other = pool.map(keep, ["one", "one", "other"])
    assert first == again == keep("one") != other
    assert len(study.recordings()) == len(list(study.root.rglob("*.wav"))) == 2


def test_each_study_and_login_owns_its_takes(tmp_path):
    def owners(folder):
        folder.mkdir(exist_ok=True)
        with open_study(folder, create=True) as study:
            return [takes.take_owner(study, user) for user in (None, User("A"), User("B"))]

    first = owners(tmp_path / "a")
    assert owners(tmp_path / "a") == first
    shutil.copytree(tmp_path / "a", tmp_path / "copy")
    (tmp_path / "a" / "study.breathmark").unlink()
    assert len({*first, *owners(tmp_path / "copy"), *owners(tmp_path / "a")}) == 9


def test_a_gap_inside_a_take_is_a_dropout_but_silence_at_its_ends_is_not():
    padded = np.pad(TAKE.samples, 480)
    assert takes.dropouts(Sound.from_array(padded, 48000)) is None
    assert "2 times" in takes.dropouts(Sound.from_array(np.tile(padded, 3), 48000))


def test_the_round_skips_done_sites_wraps_and_ends():
    sites = [str(site) for site in DEFAULT_ROUND]
    assert takes.next_site(sites[0], dict.fromkeys(sites[:2])) == sites[2]
    assert takes.next_site(sites[-1], dict.fromkeys(sites[-1:])) == sites[0]
    assert takes.next_site(sites[3], dict.fromkeys(sites)) is None


def test_the_device_command_compares_two_recordings_of_its_own_tones(cli, tmp_path):
    assert cli("device", "--tones", tmp_path / "flat.wav").status == 0
    tones, rate_hz = soundfile.read(tmp_path / "flat.wav")
    soundfile.write(
        tmp_path / "bell.wav", signal.sosfilt(signal.butter(2, 200, fs=rate_hz, output="sos"), tones), rate_hz
    )
    flat, bell = cli("device", tmp_path / "flat.wav", tmp_path / "bell.wav", "--json").records
    assert (flat["gain_db"], flat["warnings"]) == (pytest.approx([0] * 15, abs=0.1), [])
    assert bell["gain_db"] == pytest.approx(-10 * np.log10(1 + (np.array(bell["frequency_hz"]) / 200) ** 4), abs=1)
    assert "Difference" in cli("device", tmp_path / "flat.wav", tmp_path / "bell.wav").out
    assert cli("device", "--tones", tmp_path / "bell.wav").status == 1


def test_a_study_keeps_a_response_and_sound_without_tones_is_refused(study):
    response = device_check.check_device(Sound.from_array(*soundfile.read(io.BytesIO(device_check.tones_wav()))))
    device_check.keep_response(study, response)
    assert device_check.kept_responses(study) == {"array": response}
    with pytest.raises(InputError, match="tones were not found"):
        device_check.check_device(TAKE)
