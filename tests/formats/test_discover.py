import pytest

from explorer.formats.discover import find_sounds, find_traces, matching_trace

TRACE = "time,flow\n" + "".join(f"{index / 100},{index % 5}\n" for index in range(30))


def test_a_folder_gives_its_sounds_by_name_or_content_and_nothing_else(tmp_path, write, samples):
    wav = (samples / "sound/simulated.wav").read_bytes()
    wanted = [write(b"", "broken.WAV"), write(wav, "no extension"), write(wav, "sub/a [1] é.wav")]
    for name in ("._a.wav", "__MACOSX/a.wav", ".trash/a.wav", "Thumbs.db", "a.wav.part"):
        write(wav, name)
    for name in ("study.breathmark", "a.json", "notes", "clips.zip"):
        write("SQLite format 3\0", name)
    assert find_sounds([tmp_path]) == wanted


def test_a_file_is_listed_as_given_even_if_missing(tmp_path):
    assert find_sounds([tmp_path / "b.txt", str(tmp_path / "a.wav")]) == [tmp_path / "b.txt", tmp_path / "a.wav"]


def test_a_link_back_to_the_folder_is_followed_once(tmp_path, write):
    sound = write(b"", "a.wav")
    try:
        (tmp_path / "loop").symlink_to(tmp_path, target_is_directory=True)
    except OSError:
        pytest.skip("this system allows no links")
    assert find_sounds([tmp_path]) == [sound]


@pytest.mark.parametrize("name", ["x_flow.csv", "X Flow.TXT", "x-volume.xlsx", "x.csv", "x.txt", "x.edf"])
def test_a_trace_of_the_same_name_matches(write, name):
    write(TRACE, "x2_flow.csv")
    trace = write(TRACE, name)
    assert matching_trace(write(b"", "x.wav")) == trace


def test_a_flow_goes_before_a_volume_and_a_bare_name(write):
    flow, *_ = [write(TRACE, name) for name in ("x_flow.csv", "x_volume.csv", "x.csv")]
    assert matching_trace(write(b"", "x.wav")) == flow


def test_labels_and_notes_are_never_traces(tmp_path, write, samples):
    contents = [path.read_bytes() for path in (samples / "labels").iterdir()]
    contents += [b"", b"Coughed twice.\n", b"".join(b"%d\t%d\t0\t1\n" % (2 * i, 2 * i + 2) for i in range(20))]
    contents += [b"".join(b"%d\t%d.5\twheeze\n" % (i, i) for i in range(20))]
    for number, content in enumerate(contents):
        write(content, f"x{number}.txt")
        write(content, f"x{number}.csv")
    assert [matching_trace(tmp_path / f"x{number}.wav") for number in range(len(contents))] == [None] * len(contents)
    assert find_traces(tmp_path) == []


def test_a_trace_in_milliseconds_with_a_column_of_words_is_no_label_track(write):
    trace = write("".join(f"{20 * index}\t{index % 5}\tin\n" for index in range(30)), "x.txt")
    assert matching_trace(write(b"", "x.wav")) == trace
