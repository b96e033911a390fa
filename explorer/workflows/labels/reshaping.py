"""The arithmetic of nudging, splitting and merging segments."""

from collections.abc import Sequence
from dataclasses import replace

from explorer.model.labels import Segment
from explorer.model.results import Mark
from explorer.workflows.analyses import all_analyses

_SHORTEST_S = 0.002


def nudged(segment: Segment, start_s: float, end_s: float, duration_s: float) -> Segment | None:
    """The segment with its ends moved by these amounts, or None where it cannot go that way."""
    if segment.start_s is None or segment.end_s is None:
        return None
    start, end = round(segment.start_s + start_s, 6), round(segment.end_s + end_s, 6)
    if start < 0 or end < start or (end_s > 0 and end > duration_s):
        return None
    return replace(segment, start_s=start, end_s=end)


def split(segment: Segment, at_s: float) -> tuple[Segment, Segment] | None:
    """The two parts, cut at `at_s` if that is inside and otherwise in the middle. A point cannot be split."""
    if segment.start_s is None or segment.end_s is None or segment.end_s - segment.start_s < 2 * _SHORTEST_S:
        return None
    inside = segment.start_s + _SHORTEST_S <= at_s <= segment.end_s - _SHORTEST_S
    cut_s = round(at_s if inside else (segment.start_s + segment.end_s) / 2, 3)
    return replace(segment, end_s=cut_s), replace(segment, start_s=cut_s)


def merged(first: Segment, second: Segment) -> Segment:
    """One segment over both, with both notes."""
    times = [time for part in (first, second) for time in (part.start_s, part.end_s) if time is not None]
    band = [hz for part in (first, second) for hz in (part.low_hz, part.high_hz) if hz is not None]
    return replace(
        first,
        start_s=min(times),
        end_s=max(times),
        low_hz=min(band) if len(band) == 4 else None,
        high_hz=max(band) if len(band) == 4 else None,
        phase=first.phase if first.phase == second.phase else None,
        note="; ".join(dict.fromkeys(filter(None, [first.note, second.note]))),
    )


def without_twins(marks: Sequence[Mark]) -> list[Mark]:
    """The marks, less those of a paper's method that overlap a detector's mark of the same class."""
    ours = [mark for mark in marks if not all_analyses()[mark.analysis].is_published]

    def is_twin(mark: Mark) -> bool:
        overlapping = (other for other in ours if other.start_s < mark.end_s and mark.start_s < other.end_s)
        return all_analyses()[mark.analysis].is_published and any(other.label == mark.label for other in overlapping)

    return [mark for mark in marks if not is_twin(mark)]
