"""Turn labelled recordings into training examples."""

import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from dsp.blocks import resample
from dsp.detectors import features
from dsp.detectors.augment import varied
from dsp.detectors.examples import Event, Example, kind_of
from dsp.detectors.frames import RATE_HZ
from explorer.formats.sound import read_sound
from explorer.model.analysis import Arrays
from explorer.model.errors import InputError
from explorer.model.labels import Segment
from explorer.model.progress import Progress
from explorer.model.sound import Sound
from explorer.workflows.batch import run_batch
from explorer.workflows.cache import cached
from explorer.workflows.detectors.hearing import SHORTEST_S

_WHOLE_S = 120
"""A longer recording is sampled in pieces."""
_PIECE_S = 30
_MOST_PIECES = 20


@dataclass(frozen=True)
class Lesson:
    """A recording, and what is known about it."""

    path: Path
    person: str
    source: str
    truth: Mapping[str, bool]
    events: tuple[Event, ...] = ()
    channel: str | None = None
    block: int = 1
    copies: int = 2
    """How many augmented versions to make."""


def events_of(segments: Sequence[Segment]) -> tuple[Event, ...]:
    """The labels that teach a detector something. A point stands for the 0.1 s around it."""
    events = []
    for segment in segments:
        if segment.start_s is not None and segment.end_s is not None and (kind := kind_of(segment.label)):
            widen_s = max(0.1 - (segment.end_s - segment.start_s), 0) / 2
            events.append((segment.start_s - widen_s, segment.end_s + widen_s, kind))
    return tuple(sorted(events))


def prepare(lessons: Sequence[Lesson], *, jobs: int, progress: Progress) -> tuple[list[Example], list[str]]:
    """The examples, and a sentence for each recording that had to be left out."""
    examples, warnings = [], []
    for outcome in run_batch(_examples, lessons, jobs=jobs, progress=progress):
        examples += outcome.value or []
        warnings += [f"Left out {outcome.error}"] if outcome.error else []
    return examples, warnings


def _examples(lesson: Lesson) -> list[Example]:
    sound = read_sound(lesson.path, channel=lesson.channel, block=lesson.block)
    if sound.duration_s < SHORTEST_S:
        raise InputError(lesson.path, f"it is under {SHORTEST_S:g} s long.")
    if sound.duration_s <= _WHOLE_S:
        return [_example(lesson, sound, 0, sound.duration_s)]
    starts_s = np.arange(0, sound.duration_s - SHORTEST_S, _PIECE_S).tolist()
    pieces = [(start_s, _cut(lesson, start_s)) for start_s in starts_s]
    marked = [piece for piece in pieces if piece[1].events]
    plain = [piece for piece in pieces if not piece[1].events]
    chosen = [piece for group in (marked, plain) for piece in group[:: len(group) // _MOST_PIECES + 1]]
    return [_example(part, sound, start_s, start_s + _PIECE_S) for start_s, part in chosen]


def _cut(lesson: Lesson, start_s: float) -> Lesson:
    """What is known of one piece. A finding somewhere in a long recording says nothing of an unmarked piece."""
    shifted = ((first_s - start_s, last_s - start_s, kind) for first_s, last_s, kind in lesson.events)
    events = tuple(event for event in shifted if event[1] > 0 and event[0] < _PIECE_S)
    kinds = {event[2] for event in events}
    truth = {name: true for name, true in lesson.truth.items() if not true or name in kinds or name == "poor"}
    return replace(lesson, truth=truth, events=events)


def _example(lesson: Lesson, sound: Sound, start_s: float, end_s: float) -> Example:
    def compute() -> Arrays:
        original = resample(sound.between(start_s, end_s), sound.rate_hz, target_hz=RATE_HZ)
        # Seeded by the samples, so that neither a file's name and container nor the order of work matters.
        random = np.random.default_rng(zlib.crc32(sound.between(start_s, end_s).tobytes()))
        versions = [(original, 1.0), *(varied(original, random) for _ in range(lesson.copies))]
        arrays = {str(number): features.compact_features(version[0]) for number, version in enumerate(versions)}
        return {**arrays, "stretches": np.array([version[1] for version in versions])}

    arrays = cached(json.dumps(["detector features", features.VERSION, sound.key, start_s, lesson.copies]), compute)
    versions = tuple((arrays[str(number)], stretch) for number, stretch in enumerate(arrays["stretches"].tolist()))
    return Example(str(lesson.path), lesson.person, lesson.source, lesson.truth, lesson.events, versions)
