"""A labelled recording, as training sees it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dsp.classes import FOLDED
from dsp.detectors.frames import FRAME_S, Floats
from dsp.detectors.network import ADVENTITIOUS, BREATH, CRACKLE, HEADS, POOR, WHEEZE

Event = tuple[float, float, str]
"""(start_s, end_s, kind). The kind is `wheeze`, `crackle` or `normal`."""

_KINDS = ("wheeze", "crackle", "normal")
_UNMARKED_WEIGHT = 0.3
"""Raters mark some of a recording's wheezes, so its unmarked stretches are only probably clear."""


@dataclass(frozen=True, eq=False)
class Example:
    name: str
    person: str
    source: str
    """The data set, for reporting each apart."""
    truth: Mapping[str, bool]
    """For `wheeze`, `crackle` and `poor`, where known."""
    events: tuple[Event, ...]
    versions: tuple[tuple[NDArray[np.float16], float], ...] = field(repr=False)
    """Features and time stretch: of the recording itself, then of its augmented copies."""

    @cached_property
    def targets(self) -> list[tuple[Floats, Floats]]:
        """For each version, what each head should say in each frame, and how much that counts."""
        return [_frame_targets(self, len(features), stretch) for features, stretch in self.versions]


def kind_of(label: str) -> str | None:
    """The kind of event that a class of label teaches, if any."""
    kind = FOLDED.get(label, label)
    return kind if kind in _KINDS else None


def _frame_targets(example: Example, frames: int, stretch: float) -> tuple[Floats, Floats]:
    times_s = (np.arange(frames) + 0.5) * FRAME_S / stretch
    inside = {kind: np.zeros(frames, bool) for kind in _KINDS}
    for start_s, end_s, kind in example.events:
        inside[kind][slice(*np.searchsorted(times_s, [start_s, end_s]))] = True
    adventitious = inside["wheeze"] | inside["crackle"]
    marked = adventitious | inside["normal"]
    target, weight = np.zeros((2, frames, len(HEADS)), np.float32)
    for head in (WHEEZE, CRACKLE):
        target[:, head] = inside[HEADS[head]]
        if target[:, head].any():
            weight[:, head] = np.where(marked, 1, _UNMARKED_WEIGHT)
        elif example.truth.get(HEADS[head]) is False:
            weight[:, head] = 1
    target[:, ADVENTITIOUS], weight[:, ADVENTITIOUS] = adventitious, marked
    target[:, BREATH], weight[:, BREATH] = marked, inside["normal"].any() or example.truth.get("poor", False)
    if "poor" in example.truth:
        target[:, POOR], weight[:, POOR] = example.truth["poor"], 1
    return target, weight
