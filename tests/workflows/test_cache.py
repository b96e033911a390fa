import os
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from explorer.engine.cache import cached, trim_cache
from explorer.model.folders import cache_folder


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("BREATHMARK_CACHE", str(tmp_path / "cache"))
    return cache_folder()


def block(value=0):
    return lambda: {"values": np.full(10_000, value, np.uint8)}


def age(folder):
    for path in folder.rglob("*"):
        os.utime(path, (path.stat().st_mtime - 1000,) * 2)


@given(
    st.dictionaries(st.text(), arrays.arrays(arrays.scalar_dtypes(), arrays.array_shapes(min_dims=0, min_side=0))),
    st.uuids(),
)
def test_arrays_come_back_as_they_were(given_arrays, key):
    key = f"{key} {given_arrays!r} {[array.tobytes() for array in given_arrays.values()]}"
    cached(key, lambda: given_arrays)
    for (name, found), original in zip(cached(key, pytest.fail).items(), given_arrays.values(), strict=True):
        assert (found.dtype, found.shape, found.tobytes()) == (original.dtype, original.shape, original.tobytes()), name


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-1], lambda b: b[:-1] + b"\7", lambda b: bytes(len(b))])
def test_a_damaged_entry_is_computed_again(folder, damage):
    cached("key", block(1))
    (path,) = (folder / "curves").iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert cached("key", block(2))["values"][-1] == 2


def test_deleting_or_blocking_the_cache_only_costs_time(folder):
    cached("first", block())
    assert cached("second", lambda: shutil.rmtree(folder) or block(3)())["values"][0] == 3
    shutil.rmtree(folder)
    folder.write_text("in the way")
    assert cached("third", block(4))["values"][0] == 4


def test_the_cap_drops_what_was_used_longest_ago(folder, monkeypatch):
    monkeypatch.setenv("BREATHMARK_CACHE_MB", "0.1")
    for number in range(30):
        cached(str(number), block(number))
        age(folder)
        cached("0", pytest.fail)
        assert sum(path.stat().st_size for path in (folder / "curves").iterdir()) <= 100_000
    assert [cached(key, block(99))["values"][0] for key in ("29", "1")] == [29, 99]


def test_the_cap_covers_other_cached_files_but_nothing_of_the_users(folder, monkeypatch):
    (folder / "sound").mkdir(parents=True)
    ours, theirs, fresh = folder / "sound" / f"{'a' * 64}.f32", folder / "sound" / "thesis.wav", folder / ("b" * 64)
    for path in (ours, theirs):
        path.write_bytes(bytes(1000))
    age(folder)
    fresh.write_bytes(bytes(1000))
    monkeypatch.setenv("BREATHMARK_CACHE_MB", "0")
    trim_cache()
    assert [path.exists() for path in (ours, theirs, fresh)] == [False, True, True]
