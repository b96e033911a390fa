from pathlib import Path

DATA = Path(__file__).parents[2] / "data"


def test_each_kind_of_file_has_its_fields(cli):
    files = [DATA / "sound/simulated.flac", DATA / "traces/flow.tsv", DATA / "labels/praat.TextGrid"]
    sound, trace, labels = cli("inspect", *files, "--json").records
    assert {
        "file": str(files[0]),
        "kind": "sound",
        "rate_hz": 8000,
        "channels": 1,
        "duration_s": 6,
        "warnings": [],
    }.items() <= sound.items()
    values = [float(line.split()[1].replace(",", ".")) for line in files[1].read_text("utf-16").splitlines()[4:]]
    channel = {"name": "Fluss", "unit": "L/min", "rate_hz": 50, "duration_s": 6, "min": min(values), "max": max(values)}
    assert (trace["kind"], trace["blocks"], trace["channels"]) == ("trace", 1, [channel])
    assert (labels["kind"], list(labels["segments"][0])) == ("labels", ["start_s", "end_s", "label"])


def test_a_block_can_be_chosen_and_read_as_a_table(cli):
    call = cli("inspect", DATA / "traces/labchart.txt", "--block", "2")
    assert "block 2 of 2" in " ".join(call.out.split())
    assert "Flow L/s 50 1 " in " ".join(call.out.split())


def test_a_table_without_times_has_no_rate_until_given_one(cli, tmp_path):
    (tmp_path / "a.csv").write_text("flow\n1\n2\n3\n4\n")
    (unknown,) = cli("inspect", tmp_path / "a.csv", "--json").records
    assert (unknown["channels"][0]["rate_hz"], "--trace-rate" in unknown["warnings"][0]) == (None, True)
    (given,) = cli("inspect", tmp_path / "a.csv", "--trace-rate", "2", "--json").records
    assert given["channels"][0]["duration_s"] == 2


def test_a_bad_file_gives_an_error_object_and_the_others_are_still_done(cli, tmp_path):
    call = cli("inspect", tmp_path / "missing.wav", DATA / "sound/simulated.wav", "--json")
    assert (call.status, list(call.records[0]), call.records[1]["kind"]) == (1, ["file", "error"], "sound")
