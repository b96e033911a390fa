"""The disposable store of slow halves' arrays, keyed by content and settings, and its size cap."""

import contextlib
import hashlib
import json
import math
import os
import re
import time
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from explorer.formats.saving import caching
from explorer.model.analysis import Arrays
from explorer.model.errors import UsageError
from explorer.model.folders import cache_folder

_DEFAULT_CAP_MB = 4096
_SUFFIX = ".arrays1"
_ALIGNMENT = 16
_FRESH_S = 60
_TRIM_TO = 0.9
_HASHED_NAME = re.compile(r"[0-9a-f]{32}")
_written_since_trim = 0


def cached(key: str, compute: Callable[[], Arrays]) -> Arrays:
    """The arrays stored under `key`, computed and stored first if need be. A broken cache only costs time."""
    if (arrays := look_up(key)) is None:
        arrays = compute()
        with contextlib.suppress(OSError):
            _trim_if_due(_store(_path(key), arrays))
    return arrays


def look_up(key: str) -> Arrays | None:
    with contextlib.suppress(OSError, ValueError):
        return _load(_path(key))
    return None


def _path(key: str) -> Path:
    return cache_folder().joinpath("curves", hashlib.sha256(key.encode()).hexdigest() + _SUFFIX)


def cap_bytes() -> int:
    """The most that the cache may hold: `BREATHMARK_CACHE_MB`, in millions of bytes."""
    text = os.environ.get("BREATHMARK_CACHE_MB") or str(_DEFAULT_CAP_MB)
    with contextlib.suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return round(float(text) * 1e6)
    raise UsageError(f"BREATHMARK_CACHE_MB must be a number of megabytes, not {text!r}.")


def trim_cache() -> None:
    """Drop the least recently used files until the cache is under its cap."""
    files = sorted(_files(cache_folder()))
    total, cap = sum(size for _, size, _ in files), cap_bytes()
    if total <= cap:
        return
    for used_at, size, path in files:
        if total <= cap * _TRIM_TO:
            break
        # Arrays are read whole, but any other fresh file may be half written, or about to be opened.
        if path.endswith(_SUFFIX) or time.time() - used_at > _FRESH_S:
            with contextlib.suppress(OSError):
                Path(path).unlink()
                total -= size


def _files(folder: str | Path) -> Iterator[tuple[float, int, str]]:
    """(last use, size, path). Only names with a hash count, lest the cache was pointed at a folder of other things."""
    with contextlib.suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_dir(follow_symlinks=False):
                yield from _files(entry.path)
            elif _HASHED_NAME.search(entry.name):
                with contextlib.suppress(OSError):
                    status = entry.stat(follow_symlinks=False)
                    yield status.st_mtime, status.st_size, entry.path


def _trim_if_due(written: int) -> None:
    # Listing the cache is slow, so it waits for enough new bytes, or for a minute since any process did it.
    global _written_since_trim
    _written_since_trim += written
    stamp = cache_folder() / "last-trimmed"
    recent = stamp.exists() and time.time() - stamp.stat().st_mtime < _FRESH_S
    if not recent or _written_since_trim > cap_bytes() * (1 - _TRIM_TO) / 2:
        _written_since_trim = 0
        stamp.touch()
        trim_cache()


# A file is a checksum, a line of JSON naming the arrays, and their bytes. It reads several times faster than .npz,
# whose cost would dominate a sweep over short recordings.


def _load(path: Path) -> Arrays:
    with path.open("rb", buffering=0) as file:
        status = os.fstat(file.fileno())
        content = bytearray(status.st_size)
        file.readinto(content)
    if zlib.crc32(memoryview(content)[4:]).to_bytes(4) != content[:4]:
        raise ValueError("damaged")
    offset = content.index(b"\n", 4) + 1
    arrays = {}
    for name, dtype, shape in json.loads(content[4:offset]):
        offset += -offset % _ALIGNMENT
        arrays[name] = np.frombuffer(content, dtype, math.prod(shape), offset).reshape(shape)
        offset += arrays[name].nbytes
    if time.time() - status.st_mtime > _FRESH_S:
        with contextlib.suppress(OSError):
            os.utime(path)
    return arrays


def _store(path: Path, arrays: Arrays) -> int:
    plain = {name: np.asarray(array) for name, array in arrays.items()}
    if any(array.dtype.kind in "OV" for array in plain.values()):
        raise TypeError("Only plain arrays can be cached.")
    header = json.dumps([[name, array.dtype.str, array.shape] for name, array in plain.items()])
    content = bytearray(4) + header.encode() + b"\n"
    for array in plain.values():
        content += bytes(-len(content) % _ALIGNMENT)
        content += array.tobytes()
    content[:4] = zlib.crc32(memoryview(content)[4:]).to_bytes(4)
    with caching(path) as file:
        file.write(content)
    return len(content)
