"""The studies that visitors on loopback have opened beside the served one. Each is opened once per process."""

import threading
from pathlib import Path

from explorer.engine.study_files import open_study
from explorer.study import Study

_lock = threading.Lock()
_by_root: dict[Path, Study] = {}
_first_recordings: dict[Path, str] = {}


def find(folder: str | Path, *, served: Study) -> Study:
    """A folder's study. An address can name any folder, so none is ever created here."""
    root = Path(folder).resolve()
    if root == served.root:
        return served
    with _lock:
        if root not in _by_root:
            _by_root[root] = open_study(root)
        return _by_root[root]


def all_open() -> list[Study]:
    with _lock:
        return list(_by_root.values())


def start_at(study: Study, recording_id: str) -> None:
    """Make new pages open on this recording, as when a file was named on the command line."""
    _first_recordings[study.root] = recording_id


def first_recording(study: Study) -> str | None:
    return _first_recordings.get(study.root)
