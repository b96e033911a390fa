"""What became of the edits that pages sent, so that one which is sent again after a break is not made twice."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

_REMEMBERED = 20_000

_refusals: dict[str, str] = {}
"""By the edit's random id: why it was refused, or nothing if it was made."""
_answering = threading.local()


def outcome(edit_id: str) -> str | None:
    """Why the edit was refused, an empty text if it was made, or None if it has not arrived."""
    return _refusals.get(edit_id)


@contextmanager
def making(edit_id: str) -> Iterator[None]:
    _refusals[edit_id] = ""
    if len(_refusals) > _REMEMBERED:
        del _refusals[next(iter(_refusals))]
    _answering.edit_id = edit_id
    try:
        yield
    finally:
        _answering.edit_id = None


def refuse(reason: str) -> bool:
    """Mark the edit that is being made as refused. False if there is none, as in a job."""
    if edit_id := getattr(_answering, "edit_id", None):
        _refusals[edit_id] = reason
    return bool(edit_id)
