"""Write files so that none is ever left half-written, under names that are safe on every system."""

import contextlib
import os
import re
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import BinaryIO

from explorer.model.errors import InputError

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_LONGEST_NAME_BYTES = 180


@contextmanager
def saving() -> Iterator[Callable[[Path], AbstractContextManager[BinaryIO]]]:
    """Gives a function that opens files to write. They all take their names at the end, or none does."""
    staged: dict[Path, Path] = {}

    @contextmanager
    def create(path: Path) -> Iterator[BinaryIO]:
        staged[path] = path.with_name(f".{uuid.uuid4().hex}.part")
        with _writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with staged[path].open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())

    try:
        yield create
        for path, partial in staged.items():
            with _writing(path):
                partial.replace(path)
    finally:
        for partial in staged.values():
            with contextlib.suppress(OSError):
                partial.unlink()


def save_bytes(path: str | Path, content: bytes) -> None:
    with saving() as create, create(Path(path)) as file:
        file.write(content)


@contextmanager
def caching(path: Path) -> Iterator[BinaryIO]:
    """For a file that can be made again. Readers see all of it or none, but nothing waits for the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{uuid.uuid4().hex}.part")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink(missing_ok=True)


def safe_name(text: str) -> str:
    """One part of a path, which cannot climb out of its folder, hide, or be refused by Windows."""
    name = re.sub(
        r'[\0-\x1f<>:"/\\|?*]', "_", text.encode(errors="replace")[:_LONGEST_NAME_BYTES].decode(errors="ignore")
    )
    name = re.sub(r"^[. ]+|[. ]+$", "_", name) or "_"
    return f"_{name}" if _RESERVED.fullmatch(name) else name


class UniqueNames:
    """Numbers a name that was taken before, also in another case, which most systems do not tell apart."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, stem: str, suffix: str = "") -> str:
        name, number = stem + suffix, 1
        while name.casefold() in self._taken:
            number += 1
            name = f"{stem} ({number}){suffix}"
        self._taken.add(name.casefold())
        return name


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(path, f"The file could not be written ({error.strerror or error}).") from None
