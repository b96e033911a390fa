"""What a visitor to a shared server may open."""

from pathlib import Path

from explorer.model.errors import InputError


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
