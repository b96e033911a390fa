"""Raters, their label sets, and who may see which."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import get_args

from explorer.model.errors import UsageError
from explorer.model.labels import LabelSet, SetKind
from explorer.model.users import User, checked_name, may_manage
from explorer.study.log import Writer, new_id
from explorer.study.store import Store

_SETS = "SELECT s.id, r.name, s.pass_number, s.kind FROM label_sets s JOIN raters r ON r.id = s.rater_id"


class LabelSets(Store):
    _unsaved_sets: tuple[LabelSet, ...] = ()
    """The empty sets that a read-only study could not store. Pages need their rater to have one."""

    def raters(self) -> list[str]:
        return [name for (name,) in self._database.tuples("SELECT name FROM raters ORDER BY name")]

    def label_sets(self) -> list[LabelSet]:
        rows = self._database.tuples(f"{_SETS} ORDER BY r.name, s.pass_number, s.kind")
        return [*(LabelSet(*row) for row in rows), *self._unsaved_sets]

    def label_set(self, rater: str, *, pass_number: int = 1, kind: SetKind = "open") -> LabelSet:
        """The set, which is created if need be."""
        if kind not in get_args(SetKind):
            raise UsageError(f"A label set's kind is one of {', '.join(get_args(SetKind))}, not {kind!r}.")
        if not 1 <= pass_number < 2**31:
            raise UsageError(f"Passes are numbered from 1, not {pass_number}.")
        identity = (checked_name(rater), int(pass_number), kind)
        query = f"{_SETS} WHERE r.name = ? AND s.pass_number = ? AND s.kind = ?"
        if not self._database.tuples(query, identity):
            if self.read_only:
                unsaved = LabelSet(f"unsaved {identity}", *identity)
                self._unsaved_sets = tuple(dict.fromkeys([*self._unsaved_sets, unsaved]))
                return unsaved
            with self._edit("start label set", rater) as writer:
                if not self._database.tuples(query, identity):
                    row = {"id": new_id(), "rater_id": writer.rater_id, "pass_number": identity[1], "kind": kind}
                    writer.insert("label_sets", [row])
        return LabelSet(*self._database.tuples(query, identity)[0])

    def visible_sets(self, user: User | None) -> list[LabelSet]:
        """An owner sees all. Others see neither a running blind session's sets nor other people's quizzes."""
        if user is None or may_manage(user):
            return self.label_sets()
        with self._database.reading():
            seats = self._database.tuples(
                "SELECT set_id, repeat_set_id FROM seats JOIN sessions ON id = session_id WHERE unblinded_at IS NULL"
            )
            sets = self.label_sets()
        blind = {set_id for seat in seats for set_id in seat}
        return [found for found in sets if found.id not in blind and (found.kind != "quiz" or found.rater == user.name)]

    @contextmanager
    def _edit_in(self, set_id: str, recording_id: str, action: str, by: str | None) -> Iterator[Writer]:
        """An undoable edit to one recording in one set, by the set's rater unless `by` names another."""
        with self._edit(action, by, undoable=True) as writer:
            owner_id = self._require("label_sets", "label set", set_id)["rater_id"]
            self._require("recordings", "recording", recording_id)
            writer.rater_id = writer.rater_id or owner_id
            yield writer
