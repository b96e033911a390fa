"""How blind sessions are stored. `workflows.sharing.blind` plans them and decides who may do what."""

import secrets
from collections.abc import Mapping, Sequence

from explorer.model.blind import BlindSession, Item, Seat
from explorer.study.database import Row
from explorer.study.label_sets import LabelSets
from explorer.study.log import new_id, now

_SEATS = """SELECT session_id, r.name, token, seats.set_id, repeat_set_id,
    (SELECT count(*) FROM items WHERE seat_set_id = seats.set_id),
    (SELECT count(*) FROM items JOIN statuses USING (set_id, recording_id) WHERE seat_set_id = seats.set_id)
FROM seats JOIN label_sets s ON s.id = seats.set_id JOIN raters r ON r.id = s.rater_id
WHERE session_id = ? ORDER BY r.name"""

_LAST_USED_PASS = """SELECT coalesce(max(pass_number), 0) FROM label_sets s JOIN raters r ON r.id = s.rater_id
WHERE r.name = ? AND kind != 'quiz' AND (
    kind = 'blind' OR EXISTS (SELECT 1 FROM labels WHERE set_id = s.id)
    OR EXISTS (SELECT 1 FROM statuses WHERE set_id = s.id)
)"""


class Sessions(LabelSets):
    def blind_sessions(self) -> list[BlindSession]:
        """Oldest first."""
        with self._database.reading():
            rows = self._database.rows(
                "SELECT s.*, r.name AS owner FROM sessions s JOIN raters r ON r.id = owner_id ORDER BY s.rowid"
            )
            return [self._session(row) for row in rows]

    def blind_items(self, seat: Seat) -> list[Item]:
        rows = self._database.tuples(
            "SELECT position, alias, recording_id, set_id, status IS NOT NULL FROM items "
            "LEFT JOIN statuses USING (set_id, recording_id) WHERE seat_set_id = ? ORDER BY position",
            (seat.set_id,),
        )
        return [
            Item(position, alias, recording, in_set, bool(done)) for position, alias, recording, in_set, done in rows
        ]

    def add_blind_session(
        self, name: str, orders: Mapping[str, Sequence[tuple[str, str]]], *, owner: str, seed: int, repeat_share: float
    ) -> BlindSession:
        """`orders` gives each rater's aliases and recording ids. A recording's second turn is a hidden repeat."""
        row = {"id": new_id(), "name": name, "seed": seed, "repeat_share": repeat_share, "created_at": now()}
        with self._database.writing():
            with self._edit("start blind session", owner) as writer:
                writer.insert("sessions", [row | {"owner_id": writer.rater_id}])
            for rater, order in orders.items():
                self._add_seat(str(row["id"]), rater, order)
            return self.blind_sessions()[-1]

    def end_blind_session(self, session_id: str, *, rater: str) -> None:
        """Unblind it: everyone may see its labels, and nobody can change them."""
        with self._edit("unblind", rater) as writer:
            row = self._require("sessions", "blind session", session_id)
            writer.put("sessions", row | {"unblinded_at": row["unblinded_at"] or now()})

    def _add_seat(self, session_id: str, rater: str, order: Sequence[tuple[str, str]]) -> None:
        number = self._database.value(_LAST_USED_PASS, (rater,)) + 1
        has_repeats = len({recording_id for _, recording_id in order}) < len(order)
        first = self.label_set(rater, pass_number=number, kind="blind").id
        second = self.label_set(rater, pass_number=number + 1, kind="blind").id if has_repeats else None
        self._database.run("INSERT INTO seats VALUES (?, ?, ?, ?)", (secrets.token_hex(16), session_id, first, second))
        heard, rows = set(), []
        for position, (alias, recording_id) in enumerate(order):
            rows.append((first, position, alias, recording_id, second if recording_id in heard else first))
            heard.add(recording_id)
        self._database.run_many("INSERT INTO items VALUES (?, ?, ?, ?, ?)", rows)

    def _session(self, row: Row) -> BlindSession:
        seats = tuple(Seat(*seat) for seat in self._database.tuples(_SEATS, (row["id"],)))
        dates = (row["created_at"], row["unblinded_at"])
        return BlindSession(row["id"], row["name"], row["owner"], row["seed"], row["repeat_share"], *dates, seats)
