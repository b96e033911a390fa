"""Many labels at once, all or nothing."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from explorer.model.labels import Segment
from explorer.model.review_state import Batch, Status
from explorer.study.classes import ClassIds
from explorer.study.database import Row
from explorer.study.label_rows import follow_verdict, identity, label_row, put_status
from explorer.study.log import Writer, select
from explorer.study.store import Store


class Importing(Store):
    def import_labels(self, batches: Iterable[Batch], *, action: str = "import", by: str | None = None) -> int:
        """Add the labels that their sets don't have yet, and return how many those were.

        It is one undo step of `by`'s. Without `by`, only the history can take it back.
        """
        segments: dict[tuple[str, str], list[Segment]] = defaultdict(list)
        statuses: dict[tuple[str, str], Status] = {}
        for batch in batches:
            segments[batch.set_id, batch.recording_id] += batch.segments
            if batch.status:
                statuses[batch.set_id, batch.recording_id] = batch.status
        added = 0
        with self._edit(action, by, undoable=by is not None) as writer:
            sets = {set_id for set_id, _ in segments}
            raters = {self._require("label_sets", "label set", set_id)["rater_id"] for set_id in sets}
            if by is None and len(raters) == 1:
                writer.rater_id = raters.pop()
            class_ids = ClassIds(writer)
            # In the index's order, which is much quicker for a large import.
            for set_id, recording_id in sorted(segments):
                self._require("recordings", "recording", recording_id)
                place = {"set_id": set_id, "recording_id": recording_id}
                rows = [label_row(place, segment, class_ids) for segment in segments[set_id, recording_id]]
                added += _merge(writer, place, rows, statuses.get((set_id, recording_id)))
        return added


def _merge(writer: Writer, place: Row, rows: list[Row], status: Status | None) -> int:
    existing = select(writer.database, "labels", **place)
    fresh = _beyond(rows, existing)
    verdicts = [row for row in rows if row["start_s"] is None]
    if verdicts:
        writer.delete("labels", *_beyond([row for row in existing if row["start_s"] is None], verdicts))
    writer.insert("labels", fresh)
    if status:
        put_status(writer, place, status)
    elif verdicts:
        follow_verdict(writer, place)
    return len(fresh)


def _beyond(rows: list[Row], others: list[Row]) -> list[Row]:
    """The rows left when each of the others has cancelled one equal row."""
    if not others:
        return rows
    unmatched = Counter(map(identity, others))
    left = []
    for row in rows:
        unmatched[identity(row)] -= 1
        if unmatched[identity(row)] < 0:
            left.append(row)
    return left
