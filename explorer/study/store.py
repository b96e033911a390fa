"""What every part of `Study` stands on: the file, and the opening and closing of an edit."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from explorer.model.errors import UsageError
from explorer.model.users import checked_name
from explorer.study.database import Database, Row
from explorer.study.log import Writer, find, new_id


class Store:
    file: Path
    root: Path
    _database: Database

    @contextmanager
    def _edit(
        self, action: str, rater: str | None, *, undoable: bool = False, reverts: int | None = None
    ) -> Iterator[Writer]:
        with self._database.writing():
            self.require_same_history()
            rater_id = None if rater is None else self._rater_id(rater)
            writer = Writer(self._database, action, reverts)
            writer.rater_id = rater_id
            yield writer
            writer.finish(undoable)
            if writer.size:
                self._vet(writer.id, reverts)

    def require_same_history(self) -> None:
        """A visitor's study raises if its file was replaced since their page was built."""

    def _vet(self, edit_id: int, reverts: int | None) -> None:
        """A visitor's study raises for an edit that they may not make, which rolls it back."""

    @property
    def read_only(self) -> bool:
        return self._database.read_only

    def require_writable(self) -> None:
        """For work that writes other files before it writes to the study."""
        self._database.require_writable()

    def _rater_id(self, name: str) -> str:
        """Adds the rater if need be, in an edit of its own, so call it before another edit begins."""
        name = checked_name(name)
        if known := find(self._database, "raters", name=name):
            return str(known["id"])
        row = {"id": new_id(), "name": name}
        with self._edit("add rater", None) as writer:
            writer.insert("raters", [row])
        return row["id"]

    def _require(self, table: str, noun: str, row_id: str | int) -> Row:
        row = find(self._database, table, id=[row_id])
        if row is None:
            raise UsageError(f"The study has no such {noun}.")
        return row
