"""Bring one recording to the point where only the instant half is left."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from explorer.formats.audio.opening import open_uncoded
from explorer.formats.hashing import file_hash
from explorer.formats.sound import read_sound
from explorer.formats.traces import read_trace
from explorer.model.analysis import Analysis, Arrays
from explorer.model.settings import Settings
from explorer.model.sound import Sound
from explorer.workflows.run import slow_half, slow_settings
from explorer.workflows.tuning.cohort import Case
from explorer.workflows.tuning.targets import ONSETS, RATE, RATIO, Target
from explorer.workflows.tuning.truth import NoTruth, Truth


@dataclass(frozen=True)
class Timing:
    """A trace's onsets, and where they lie on the sound."""

    reference: Any
    offset_s: float
    duration_s: float


class Fingerprint(NamedTuple):
    sound: bytes
    truth: bytes
    """With its person."""


@dataclass(frozen=True)
class Subject:
    arrays: Arrays = field(repr=False)
    truth: Truth
    timing: Timing | None
    fingerprint: Fingerprint

    @property
    def size_bytes(self) -> int:
        traced = 2 * self.timing.reference.flow.values.nbytes if self.timing else 0
        return traced + sum(array.nbytes for array in self.arrays.values())


def prepare(case: Case, analysis: Analysis, target: Target, variants: list[Settings]) -> list[Subject]:
    """A subject for each variant of the slow settings. Raises NoTruth where the trace cannot judge the sound."""

    @cache
    def sound() -> Sound:
        return read_sound(case.path, channel=case.channel, block=case.block)

    truth, timing = (case.truth, None) if case.truth else _from_trace(case, target, sound())
    content_hash = file_hash(case.path)
    traced = timing and (timing.reference.onsets_s + timing.offset_s).round(3).tolist()
    heard, said = f"{content_hash} {case.block} {case.channel}", f"{truth} {traced} {case.columns.get('person')}"
    fingerprint = Fingerprint(*(hashlib.sha256(text.encode(errors="replace")).digest() for text in (heard, said)))
    unread = _unread(case, content_hash)
    subjects = []
    for settings in variants:
        arrays = None if unread is None else _already_cached(analysis, unread, settings)
        arrays = slow_half(analysis, sound(), settings) if arrays is None else arrays
        subjects.append(Subject(arrays, truth, timing, fingerprint))
    return subjects


def slow_key(analysis: Analysis, settings: Settings) -> tuple[Any, ...]:
    return tuple(slow_settings(analysis, settings).values())


def _unread(case: Case, content_hash: str) -> Sound | None:
    """A sound with the key that a mono file would have. Decoding would cost more than a whole warm sweep."""
    frames = open_uncoded(case.path) if case.channel in (None, "mix") and case.block == 1 else None
    return Sound(np.empty(0), frames.rate_hz, content_hash) if frames and frames.channels == 1 else None


def _already_cached(analysis: Analysis, unread: Sound, settings: Settings) -> Arrays | None:
    def refuse(*_: Any) -> Arrays:
        raise LookupError

    try:
        return slow_half(replace(analysis, compute=refuse), unread, settings)
    except LookupError:
        return None


def _from_trace(case: Case, target: Target, sound: Sound) -> tuple[Truth, Timing | None]:
    # These load much of SciPy, which a run against labels never needs.
    from explorer.workflows.breathing.align import auto_align
    from explorer.workflows.breathing.reference import trace_reference
    from explorer.workflows.lung.spirometry import spirometry

    if case.pairing is None:
        raise NoTruth("no trace")
    trace = read_trace(case.pairing.source)
    if target is RATIO:
        measured = spirometry(trace)
        if not any(blow.acceptable for blow in measured.blows) or measured.values[RATIO.name] is None:
            raise NoTruth("no acceptable blow in the trace")
        return Truth(measured.values[RATIO.name]), None
    reference, offset_s = trace_reference(trace), case.pairing.offset_s
    if not case.pairing.is_aligned:
        found = auto_align(sound, reference)
        if found.ambiguous or found.offset_s is None:
            raise NoTruth("not aligned")
        offset_s = found.offset_s
    if target is RATE and reference.rate_bpm is None:
        raise NoTruth("no breaths in the trace")
    timing = Timing(reference, offset_s, sound.duration_s) if target is ONSETS else None
    return Truth(reference.rate_bpm), timing
