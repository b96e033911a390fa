"""The disposable store of slow halves' arrays, keyed by content and settings."""

import contextlib
import hashlib
import uuid
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from explorer.model.analysis import Arrays
from explorer.model.folders import cache_folder


def cached(key: str, compute: Callable[[], Arrays]) -> Arrays:
    """The arrays stored under `key`, computed and stored first if need be. A broken cache only costs time."""
    path = cache_folder() / "curves" / f"{hashlib.sha256(key.encode()).hexdigest()}.npz"
    with contextlib.suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), np.load(path) as stored:
        return dict(stored)
    arrays = compute()
    with contextlib.suppress(OSError):
        _store(path, arrays)
    return arrays


def _store(path: Path, arrays: Arrays) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{uuid.uuid4().hex}.part")
    with partial.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)
    partial.replace(path)
