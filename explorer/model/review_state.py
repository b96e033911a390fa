"""How far a rater has come with a recording, and what they made of its suggestions."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from explorer.model.labels import Segment
from explorer.model.results import Mark

Status = Literal["finished", "excluded"]


@dataclass(frozen=True)
class Summary:
    """One recording in one label set."""

    status: Status | None = None
    verdict: str | None = None
    note: str = ""
    """The verdict's note, which for an exclusion is its reason."""
    counts: Mapping[str, int] = field(default_factory=dict)
    """How many timed segments each class has."""


@dataclass(frozen=True)
class Batch:
    """What an import brings for one recording in one label set."""

    set_id: str
    recording_id: str
    segments: Sequence[Segment]
    status: Status | None = None


@dataclass(frozen=True)
class Decision:
    """A suggestion that a rater accepted or rejected."""

    id: str
    set_id: str
    recording_id: str
    analysis: str
    label: str
    start_s: float
    end_s: float
    accepted: bool

    def lives_on_in(self, segment: Segment) -> bool:
        """Whether a label stands in this suggestion's place, as the parts of a split or the result of a merge do."""
        if segment.start_s is None or segment.end_s is None:
            return False
        shared_s = min(segment.end_s, self.end_s) - max(segment.start_s, self.start_s)
        is_akin = segment.label == self.label or segment.origin.get("analysis") == self.analysis
        return is_akin and shared_s >= min(segment.end_s - segment.start_s, self.end_s - self.start_s) / 2


def undecided(marks: Iterable[Mark], decisions: Iterable[Decision]) -> list[Mark]:
    """The marks that no decision covers.

    A slider moves a mark's ends, so a decision covers any mark of its analysis and class that shares at least half of
    the shorter of the two.
    """
    grouped = defaultdict(list)
    for decision in decisions:
        grouped[decision.analysis, decision.label].append((decision.start_s, decision.end_s))
    spans = {kind: np.array(times).T for kind, times in grouped.items()}

    def decided(mark: Mark) -> bool:
        if (mark.analysis, mark.label) not in spans:
            return False
        starts, ends = spans[mark.analysis, mark.label]
        shared = np.minimum(ends, mark.end_s) - np.maximum(starts, mark.start_s)
        return bool(np.any(shared >= np.minimum(ends - starts, mark.end_s - mark.start_s) / 2))

    return [mark for mark in marks if not decided(mark)]
