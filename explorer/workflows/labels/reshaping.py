"""The arithmetic of nudging, splitting and merging segments."""

from dataclasses import replace

from explorer.model.errors import UsageError
from explorer.model.labels import Segment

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


def within_sound(start_s: float, end_s: float, duration_s: float) -> tuple[float, float]:
    """A drawn stretch, to the millisecond and cut off at the sound's ends."""
    start, end = (min(max(round(time_s, 3), 0.0), duration_s) for time_s in (start_s, end_s))
    if start == end and start_s < end_s and (start_s >= duration_s or end_s <= 0):
        raise UsageError(f"A label must be within the sound, from 0 to {duration_s:.3f} s.")
    return start, end
