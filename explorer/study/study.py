"""The study, put together from its parts."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Self

from explorer.study.classes import Classes, add_default_classes
from explorer.study.database import Database
from explorer.study.documents import Documents
from explorer.study.history import History
from explorer.study.importing import Importing
from explorer.study.log import Writer
from explorer.study.opening import create_file, open_file
from explorer.study.pairings import Pairings
from explorer.study.recordings import Recordings
from explorer.study.sessions import Sessions
from explorer.study.suggestions import Suggestions

STUDY_FILE_NAME = "study.breathmark"


class Study(Recordings, Pairings, Classes, Suggestions, Importing, History, Documents, Sessions):
    """Recordings, labels and their history, in one file.

    Threads may share a study, and processes may each open it. A method that writes returns only once the edit is on
    the disk. Otherwise it raises `NotSaved`, and the study is as it was.
    """

    def __init__(self, file: Path, root: Path, database: Database) -> None:
        self.file = file
        self.root = root
        self._database = database

    @classmethod
    def open(cls, file: str | Path, *, root: str | Path, create: bool = False) -> Self:
        """`root` is the folder of the recordings. A newer, foreign or damaged file is refused untouched."""
        path = Path(file).resolve()
        if create and not path.exists():
            create_file(path, _fill)
        return cls(path, Path(root).resolve(), open_file(path))

    def transaction(self) -> AbstractContextManager[None]:
        """Make several calls all or nothing. Other writers wait until it ends."""
        return self._database.writing()

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Study({str(self.file)!r})"


def _fill(database: Database) -> None:
    with database.writing():
        writer = Writer(database, "create study", None)
        add_default_classes(writer)
        writer.finish(undoable=False)
