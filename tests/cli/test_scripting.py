"""What a script that calls the command relies on."""

import numpy as np
import pytest
import soundfile

QUICK = ("--only", "power_ratio")


@pytest.fixture
def folder(tmp_path, monkeypatch, cli):
    """A study of `a.wav`, with a trace and one label, and `b.wav` outside it. The shell is in their parent."""
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "study"
    folder.mkdir()
    for seed, path in enumerate([folder / "a.wav", tmp_path / "b.wav"]):
        soundfile.write(path, np.random.default_rng(seed).normal(0, 0.1, 16000), 4000)
    rows = "".join(f"{step / 50},{np.sin(step / 20):.3f}\n" for step in range(200))
    (folder / "a_flow.csv").write_text(f"Time (s),Flow (L/s)\n{rows}")
    (folder / "labels.csv").write_text("recording,start_s,end_s,label\na.wav,1,2,wheeze\n")
    assert cli("import", folder, folder / "labels.csv", "--rater", "A").status == 0
    return folder


@pytest.mark.parametrize("name", ["a.wav", "a_flow.csv", "labels.csv", "study.breathmark", "../b.wav"])
def test_results_never_replace_a_recording_a_trace_labels_or_a_study(cli, folder, name):
    before = (folder / name).read_bytes()
    call = cli("analyze", folder, *QUICK, "--out", folder / name, "--json")
    assert (call.status, call.records) == (1, [])
    assert (folder / name).read_bytes() == before


@pytest.mark.parametrize("name", ["out.csv", "out.json", "out.jsonl", "out.txt", "out"])
def test_results_replace_earlier_results(cli, folder, name):
    for ratio in (1, 1, 7):
        assert cli("analyze", folder, *QUICK, "--set", f"wheeze_ratio={ratio}", "--out", name).status == 0


def test_a_damaged_study_fails_its_own_files_and_the_rest_is_done(cli, folder):
    (folder / "study.breathmark").write_bytes(b"junk" * 100)
    call = cli("analyze", folder, "b.wav", *QUICK, "--json")
    assert call.status == 1
    assert "damaged" in call.records[0]["error"]
    assert call.records[1]["duration_s"] == 4


def test_a_file_is_named_as_it_was_given(cli, folder):
    assert cli("analyze", "./b.wav", *QUICK, "--json").records[0]["file"] == "./b.wav"


@pytest.mark.parametrize(
    ("file", "offset", "words"),
    [("b.wav", "0", "not used"), ("study/a.wav", "500", "do not overlap"), ("study/a.wav", "-5", "do not overlap")],
)
def test_an_offset_that_can_do_nothing_gets_a_warning(cli, folder, file, offset, words):
    assert words in " ".join(cli("analyze", file, *QUICK, "--offset", offset, "--json").records[0]["warnings"])


def test_silence_before_a_sound_with_a_constant_offset_is_not_clipping(cli, tmp_path):
    noise = np.random.default_rng(0).normal(0.2, 0.01, 16000)
    soundfile.write(tmp_path / "a.wav", np.pad(noise, (4000, 0)), 4000)
    assert cli("inspect", tmp_path / "a.wav", "--json").records[0]["warnings"] == []


def test_an_export_follows_a_renamed_recording(cli, folder, tmp_path):
    (folder / "a.wav").rename(folder / "renamed.wav")
    assert cli("export", folder, "--format", "clips", "--out", "clips.zip").status == 0
    cli("export", folder, "--format", "csv", "--out", "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[1].startswith("renamed.wav,1.0,2.0,wheeze,A")


def test_an_import_takes_its_recording_as_the_shell_completes_it(cli, folder, tmp_path):
    (tmp_path / "track.txt").write_text("0.5\t1.0\tcough\n")
    call = cli("import", "study", "track.txt", "--rater", "B", "--recording", "study/a.wav", "--json")
    assert call.records[0]["added"] == 1


def test_h_is_help(cli):
    assert cli("-h").status == cli("analyze", "-h").status == 0


@pytest.mark.parametrize("call", [("evaluate",), ("sweep", "--grid", "wheeze_ratio=4,7")])
def test_scores_replace_earlier_scores_but_no_recording_labels_or_study(cli, folder, call):
    def status(out):
        return cli(*call, folder, "--analysis", "power_ratio", "--reference", "A", "--out", out).status

    assert [status(name) for name in ("out.csv", "out.json") * 2] == [0] * 4
    for path in (folder / name for name in ("a.wav", "labels.csv", "study.breathmark")):
        before = path.read_bytes()
        assert (status(path), path.read_bytes()) == (1, before)
