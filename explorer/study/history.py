"""Reading the log, and going back in it. Going back appends an edit, so nothing is ever lost."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

from explorer.model.errors import StaleEdit, UsageError
from explorer.model.history import Change, Edit
from explorer.study.classes import refuse_clash
from explorer.study.database import Row
from explorer.study.label_rows import follow_verdict, label_from, verdict_rows
from explorer.study.log import Writer, content, shared_stack, where
from explorer.study.pairings import pairing_from
from explorer.study.store import Store
from explorer.study.suggestions import decision_from

_EDITS = """SELECT e.id, at, r.name, action, recording_id, set_id, reverts, size
FROM edits e LEFT JOIN raters r ON r.id = e.rater_id"""

_WORK = ("labels", "statuses", "decisions", "pairings")
"""The tables that undo covers."""
_DETAILS = {
    "recordings": ("block", "channel", "person", "site", "attributes"),
    "classes": ("name", "colour", "hotkey", "hidden"),
}
"""Other rows refer to these, so a restore puts back these columns and never removes the row."""
_KINDS = {"statuses": "status", "classes": "class", "label_sets": "label set"}

Scope = str | list[str] | None


class _Entry(NamedTuple):
    table: str
    recording_id: str | None
    set_id: str | None
    old: Row | None
    new: Row | None

    @property
    def key(self) -> Row:
        return self.new or self.old or {}


class History(Store):
    def last_edit(self) -> int:
        """The log's position. It grows with every edit, whoever makes it."""
        return int(self._database.value("SELECT coalesce(max(id), 0) FROM edits"))

    def changed_since(self, position: int) -> set[str]:
        """The ids of the recordings that edits after a `last_edit()` touched."""
        query = "SELECT recording_id FROM changes INDEXED BY changes_by_edit WHERE edit_id > ?"
        return {recording_id for (recording_id,) in self._database.tuples(query, (position,)) if recording_id}

    def edits_since(self, position: int) -> list[Edit]:
        """Those after a `last_edit()`."""
        return self._edits("e.id > ?", [position])

    def history(
        self,
        *,
        recording_id: str | None = None,
        set_ids: Iterable[str] | None = None,
        rater: str | None = None,
        before: int | None = None,
        limit: int = 200,
    ) -> list[Edit]:
        """Newest first. `set_ids` leaves out the edits that were made in other sets; `before` is an edit's id."""
        condition, values = where(**{"r.name": rater})
        if recording_id is not None:
            condition += " AND e.id IN (SELECT edit_id FROM changes WHERE recording_id = ?)"
            values.append(recording_id)
        if set_ids is not None:
            in_sets, sets = where(set_id=list(set_ids))
            condition += f" AND (set_id IS NULL OR {in_sets})"
            values += sets
        if before is not None:
            condition += " AND e.id < ?"
            values.append(before)
        return self._edits(f"{condition} ORDER BY e.id DESC LIMIT ?", [*values, limit])

    def changes(self, edit_id: int, *, recording_id: str | None = None, limit: int | None = None) -> list[Change]:
        """What an edit did."""
        with self._database.reading():
            edited_at = self._require("edits", "edit", edit_id)["at"]
            names = dict(self._database.tuples("SELECT id, name FROM classes"))
            entries = self._entries(edit_id, recording_id, limit)

        def side(table: str, row: Row | None) -> Any:
            if row is None:
                return None
            if table == "labels":
                return label_from(row, names[row["class_id"]], edited_at)
            if table == "statuses":
                return row["status"]
            return {"pairings": pairing_from, "decisions": decision_from}.get(table, dict)(row)

        return [
            Change(_KINDS.get(table, table[:-1]), in_recording, in_set, side(table, old), side(table, new))
            for table, in_recording, in_set, old, new in entries
        ]

    def undo(self, rater: str, *, set_id: Scope = None) -> Edit | None:
        """Take back the rater's last step, and return it. None if there is none.

        With `set_id`, or a list of them, only steps there count. Without, offsets count, and all sets but blind and
        quiz ones.
        """
        return self._step(rater, set_id, undone=False)

    def redo(self, rater: str, *, set_id: Scope = None) -> Edit | None:
        """Do again the step that was last undone, and return it."""
        return self._step(rater, set_id, undone=True)

    def can_undo(self, rater: str, *, set_id: Scope = None) -> bool:
        return self._top(rater, set_id, undone=False) is not None

    def can_redo(self, rater: str, *, set_id: Scope = None) -> bool:
        return self._top(rater, set_id, undone=True) is not None

    def restore(
        self, edit_id: int, *, rater: str, to: Literal["before", "after"] = "before", recording_id: str | None = None
    ) -> Edit | None:
        """Put what an edit touched as it was before or after it, whatever has happened since.

        Returns the new edit, which can be undone in turn, or None if everything was that way already.
        """
        if to not in ("before", "after"):
            raise UsageError(f"Restore to before or after an edit, not {to!r}.")
        with self._database.writing():
            self._require("edits", "edit", edit_id)
            entries = self._entries(edit_id, recording_id)
            with self._edit("restore", rater, undoable=_is_one_step(entries), reverts=edit_id) as writer:
                for entry in reversed(entries) if to == "before" else entries:
                    _put_back(writer, entry, entry.old if to == "before" else entry.new)
                for place in _keep_one_verdict(writer, entries):
                    follow_verdict(writer, place)
            return self._edits("e.id = ?", [writer.id])[0] if writer.size else None

    def _step(self, rater: str, set_id: Scope, *, undone: bool) -> Edit | None:
        action = "redo" if undone else "undo"
        with self._database.writing():
            step = self._top(rater, set_id, undone=undone)
            if step is None:
                return None
            original = self._edits("e.id = ?", [step["edit_id"]])[0]
            entries = [entry for entry in self._entries(step["latest"]) if entry.table in _WORK]
            with self._edit(action, rater, reverts=original.id) as writer:
                if not _overtaken(writer, entries):
                    for entry in reversed(entries):
                        _put_back(writer, entry, entry.old)
                    _keep_one_verdict(writer, entries)
            if writer.size:
                update = "UPDATE steps SET undone = ?, latest = ? WHERE edit_id = ?"
                self._database.run(update, (int(not undone), writer.id, original.id))
                return original
            # The step is dropped, or it would block all those beneath it.
            self._database.run("DELETE FROM steps WHERE edit_id = ?", (original.id,))
        raise StaleEdit(f"Could not {action} “{original.action}”: it has been changed since. The history still has it.")

    def _top(self, rater: str, set_id: Scope, *, undone: bool) -> Row | None:
        scope, sets = (shared_stack("set_id"), []) if set_id is None else where(set_id=set_id)
        steps = self._database.rows(
            "SELECT * FROM steps WHERE rater_id = (SELECT id FROM raters WHERE name = ?) "
            f"AND undone = ? AND {scope} ORDER BY latest DESC LIMIT 1",
            [rater.strip(), int(undone), *sets],
        )
        return steps[0] if steps else None

    def _edits(self, condition: str, values: Sequence[Any]) -> list[Edit]:
        return [Edit(*row.values()) for row in self._database.rows(f"{_EDITS} WHERE {condition}", values)]

    def _entries(self, edit_id: int, recording_id: str | None = None, limit: int | None = None) -> list[_Entry]:
        condition, values = where(edit_id=edit_id, recording_id=recording_id)
        rows = self._database.tuples(
            f"SELECT table_name, recording_id, set_id, old, new FROM changes WHERE {condition} ORDER BY id LIMIT ?",
            [*values, -1 if limit is None else limit],
        )
        return [_Entry(*row[:3], *(side and json.loads(side) for side in row[3:])) for row in rows]


def _is_one_step(entries: Sequence[_Entry]) -> bool:
    return len({(entry.set_id, entry.recording_id) for entry in entries if entry.table in _WORK}) == 1


def _overtaken(writer: Writer, entries: Sequence[_Entry]) -> bool:
    """Whether a person has since changed what these entries wrote. An automatic alignment does not count."""
    for entry in entries:
        row = writer.get(entry.table, entry.key)
        if content(row) != entry.new:
            query = "SELECT rater_id IS NULL FROM edits WHERE id = ?"
            if not (row and entry.table == "pairings" and writer.database.value(query, (row["revision"],))):
                return True
    return False


def _put_back(writer: Writer, entry: _Entry, row: Row | None) -> None:
    if entry.table in (*_WORK, "documents"):
        if row is None:
            writer.delete(entry.table, entry.key)
        else:
            writer.put(entry.table, row)
    elif entry.table in _DETAILS and entry.old and entry.new and row:
        touched = [name for name in _DETAILS[entry.table] if entry.old.get(name) != entry.new.get(name)]
        restored = (writer.get(entry.table, row) or row) | {name: row.get(name) for name in touched}
        if entry.table == "classes":
            refuse_clash(writer, restored)
        writer.put(entry.table, restored)


def _keep_one_verdict(writer: Writer, entries: Sequence[_Entry]) -> list[Row]:
    """A verdict that comes back replaces any that was given since. Returns the places that now have a verdict."""
    verdicts = [entry for entry in entries if entry.table == "labels" and "start_s" not in entry.key]
    ours = {entry.key["id"] for entry in verdicts}
    places = []
    for set_id, recording_id in {(entry.set_id, entry.recording_id) for entry in verdicts}:
        place = {"set_id": set_id, "recording_id": recording_id}
        rows = verdict_rows(writer, place)
        later = [row for row in rows if row["id"] not in ours]
        for row in later if len(later) < len(rows) else ():
            writer.delete("labels", row)
        places += [place] if rows else []
    return places
