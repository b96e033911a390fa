"""How long work reports on itself."""

from collections.abc import Callable

Progress = Callable[[int, int], None]
"""Called with (done, total). It may raise `Cancelled`, which the work lets through."""


def no_progress(done: int, total: int) -> None:
    """For a caller who does not watch."""
