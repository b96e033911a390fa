from hypothesis import given
from hypothesis import strategies as st

from explorer.workflows.opening.dropping import Drop, safe_path


def dropped(folder, **files):
    drop = Drop()
    for name, content in files.items():
        drop.append(name, content[:1])
        drop.append(name, content[1:])
    return drop.settle(folder)


@given(
    st.lists(st.sampled_from(["..", ".", "/", "\\", "C:", "a", "é", " ", "\0", "nul", "study.breathmark"]), max_size=8)
)
def test_no_name_leaves_the_folder_or_passes_for_a_study(parts):
    path = safe_path("".join(parts))
    assert not path.is_absolute()
    assert path.parts
    assert not {"..", "study.breathmark", "nul"} & set(path.parts)


def test_a_name_that_is_taken_sends_the_whole_drop_to_a_new_folder(tmp_path):
    (tmp_path / "x.wav").write_bytes(b"old")
    files = dropped(tmp_path, **{"x.wav": b"new", "x_flow.csv": b"flow"})
    assert files == [tmp_path / "dropped 2/x.wav", tmp_path / "dropped 2/x_flow.csv"]
    assert [(tmp_path / "x.wav").read_bytes(), files[0].read_bytes()] == [b"old", b"new"]


def test_the_same_file_again_is_not_copied(tmp_path):
    (tmp_path / "x.wav").write_bytes(b"same")
    assert dropped(tmp_path, **{"x.wav": b"same"}) == list(tmp_path.iterdir())
