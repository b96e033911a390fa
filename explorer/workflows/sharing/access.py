"""What a visitor to a shared server may open."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from explorer.model.errors import InputError
from explorer.study import Study


def inside(root: Path, path: str | Path) -> Path:
    """The real location of `path`, which may be relative to `root`. It must be within `root`, links followed.

    The refusal is the same whether or not the file exists, so that it tells nothing about the rest of the computer.
    """
    refusal = InputError(path, "only files inside the served folder can be opened.")
    folder = root.resolve()
    wanted = folder / path
    # On Windows, merely resolving a path on another share would contact that computer.
    if wanted.drive.casefold() not in (folder.drive.casefold(), root.drive.casefold()):
        raise refusal
    try:
        real = wanted.resolve()
    except (OSError, RuntimeError, ValueError):
        raise refusal from None
    if not real.is_relative_to(folder):
        raise refusal
    return real


@contextmanager
def confined(study: Study) -> Iterator[None]:
    """Meanwhile the study finds and opens no file outside its folder, not even one that it already lists."""
    # Files dropped on the study of a read-only folder are kept beside the study's file.
    dropped = study.file.parent / "dropped"

    def guard(path: str) -> None:
        inside(dropped if Path(path).is_relative_to(dropped) else study.root, path)

    study.guard = guard
    try:
        yield
    finally:
        study.guard = None
