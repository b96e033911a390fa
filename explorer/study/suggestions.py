"""What raters made of the machine's suggestions."""

from collections.abc import Iterable, Sequence

from explorer.model.labels import Label, Segment
from explorer.model.results import Mark
from explorer.model.review_state import Decision
from explorer.model.settings import Settings
from explorer.study.classes import ClassIds
from explorer.study.database import Row
from explorer.study.label_rows import label_row
from explorer.study.labels import Labels
from explorer.study.log import Writer, new_id, select


class Suggestions(Labels):
    def decisions(self, set_id: str, recording_id: str) -> list[Decision]:
        rows = select(self._database, "decisions", set_id=set_id, recording_id=recording_id)
        return sorted(map(decision_from, rows), key=lambda decision: decision.start_s)

    def accept(
        self, set_id: str, recording_id: str, marks: Iterable[Mark], settings: Settings, *, by: str | None = None
    ) -> list[Label]:
        """Make labels of marks, as one undo step. A mark that another tab has just accepted is not added twice."""
        place = {"set_id": set_id, "recording_id": recording_id}
        with self._edit_in(set_id, recording_id, "accept suggestion", by) as writer:
            class_ids = ClassIds(writer)
            fresh = _decide(writer, place, marks, accepted=True)
            rows = [label_row(place, _segment(mark, settings), class_ids) for mark in fresh]
            writer.insert("labels", rows)
            return self._read_back(writer, rows)

    def reject(self, set_id: str, recording_id: str, marks: Iterable[Mark], *, by: str | None = None) -> None:
        with self._edit_in(set_id, recording_id, "reject suggestion", by) as writer:
            _decide(writer, {"set_id": set_id, "recording_id": recording_id}, marks, accepted=False)


def decision_from(row: Row) -> Decision:
    what = (row["analysis"], row["label"], row["start_s"], row["end_s"], bool(row["accepted"]))
    return Decision(row["id"], row["set_id"], row["recording_id"], *what)


def _decide(writer: Writer, place: Row, marks: Iterable[Mark], *, accepted: bool) -> Sequence[Mark]:
    """Store the decisions, and return the marks for which they are new."""
    columns = ("analysis", "label", "start_s", "end_s")
    rows = select(writer.database, "decisions", **place, accepted=int(accepted))
    known = {tuple(row[name] for name in columns) for row in rows}
    given = {(mark.analysis, mark.label, float(mark.start_s), float(mark.end_s)): mark for mark in marks}
    fresh = {key: mark for key, mark in given.items() if key not in known}
    shared = place | {"accepted": int(accepted)}
    writer.insert("decisions", [{"id": new_id(), **shared, **dict(zip(columns, key, strict=True))} for key in fresh])
    return list(fresh.values())


def _segment(mark: Mark, settings: Settings) -> Segment:
    origin = {"analysis": mark.analysis, "settings": dict(settings)}
    # A window centred on the first sample starts a little before it.
    start_s, end_s = max(mark.start_s, 0.0), max(mark.end_s, 0.0)
    return Segment(start_s, end_s, mark.label, mark.low_hz, mark.high_hz, note=mark.note, origin=origin)
