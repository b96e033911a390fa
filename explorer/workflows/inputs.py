"""Find recordings with what their study keeps for them, and read each with its trace."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any, Literal

from explorer.formats.discover import find_sounds, matching_trace
from explorer.formats.sound import read_sound
from explorer.formats.traces import read_trace
from explorer.model.blow import BlowEnds
from explorer.model.errors import InputError, StudyError, UsageError
from explorer.model.recording import Recording
from explorer.model.sound import Sound
from explorer.model.trace import Trace, TraceSource
from explorer.study import Study
from explorer.workflows.breathing.apnoea import kept_apnoeas
from explorer.workflows.lung.blow_ends import all_blow_ends
from explorer.workflows.studies import located, open_study, study_folder
from explorer.workflows.wheeze_svm import WheezeSvm, kept_svm

Offset = float | Literal["auto"] | None
"""Seconds; `auto` to align now; or None for the study's offset where there is one, and otherwise `auto`."""


@dataclass(frozen=True)
class Input:
    """A file to analyse, and how. It is plain data, so a worker on another machine can take it."""

    file: str
    path: Path
    channel: str | None = None
    block: int = 1
    trace: TraceSource | None = None
    trace_was_asked_for: bool = False
    offset_s: float | None = None
    confidence: float | None = None
    apnoea_s: tuple[float, float] | None = None
    blow_ends: BlowEnds = ()
    svm: WheezeSvm | None = None
    study_error: str | None = None
    """Why the study that it belongs to cannot be opened."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class TraceChoice:
    """What the caller said about traces. Whatever is None is left to the study, or to the file."""

    path: str | Path | None = None
    block: int | None = None
    channel: str | None = None
    unit: str | None = None
    invert: bool = False
    options: dict[str, Any] | None = None
    offset: Offset = None

    @property
    def describes_a_trace(self) -> bool:
        return any((self.block, self.channel, self.unit, self.invert, self.options, isinstance(self.offset, Real)))

    def over(self, source: TraceSource) -> TraceSource:
        given = {name: getattr(self, name) for name in ("block", "channel", "unit", "invert", "options")}
        return replace(source, **{name: value for name, value in given.items() if value})


@dataclass(frozen=True)
class Read:
    """An input in memory. Without `offset_s`, its trace is aligned automatically."""

    file: str
    sound: Sound
    trace: Trace | None = None
    offset_s: float | None = None
    confidence: float | None = None
    apnoea_s: tuple[float, float] | None = None
    blow_ends: BlowEnds = ()
    svm: WheezeSvm | None = None
    warnings: tuple[str, ...] = ()


def find_inputs(
    paths: Sequence[str | Path],
    *,
    channel: str | None = None,
    block: int | None = None,
    trace: TraceChoice | None = None,
    apnoea_s: tuple[float, float] | None = None,
    study_file: str | Path | None = None,
) -> list[Input]:
    """The sound files of `paths`, each with the channel, pairing and offset that its study has. No study is made."""
    trace = trace or TraceChoice()
    known: dict[Path | None, dict[Path, list[Input]]] = {}
    roots: dict[Path, Path | None] = {}
    errors: dict[Path | None, str] = {}
    inputs = []
    for typed in paths:
        given = Path(typed)
        for path in find_sounds([given]) or [given]:
            if path.parent not in roots:
                chosen_root = (given if given.is_dir() else given.parent).resolve()
                roots[path.parent] = chosen_root if study_file else study_folder(path.parent)
            root = roots[path.parent]
            if root not in known:
                try:
                    known[root] = _inputs_by_path(root, study_file) if root and root.is_dir() else {}
                except StudyError as error:
                    if study_file:
                        raise
                    known[root], errors[root] = {}, str(error)
            real = path.parent.resolve() / path.name
            base = _of_block(known[root].get(real) or [Input("", real, trace=_by_name(real))], block)
            base = replace(base, file=str(typed if path == given else path), study_error=errors.get(root))
            base = replace(base, channel=channel or base.channel, apnoea_s=apnoea_s or base.apnoea_s)
            inputs.append(_with_trace(base, trace))
    return inputs


def study_inputs(study: Study, recordings: Sequence[Recording]) -> list[Input]:
    """A study's recordings, read and paired as its page shows them."""
    pairings, apnoeas, svm = study.pairings(), kept_apnoeas(study), kept_svm(study)
    inputs, ends = [], all_blow_ends(study)
    for one in recordings:
        found = Input(one.path, study.resolve(one.path), one.channel, one.block, apnoea_s=apnoeas.get(one.id), svm=svm)
        found = replace(found, blow_ends=ends.get(one.id, ()))
        if pairing := pairings.get(one.id):
            found = replace(found, trace=located(study, pairing.source))
            if pairing.is_aligned:
                found = replace(found, offset_s=pairing.offset_s, confidence=pairing.confidence)
        inputs.append(found)
    return inputs


def read_input(given: Input) -> Read:
    """A trace that was only paired by name or by the study is left out, with a warning, if it cannot be read."""
    if given.study_error:
        raise StudyError(given.study_error)
    if given.path.is_dir():
        raise InputError(given.file, "this folder has no sound files.")
    sound = read_sound(given.path, channel=given.channel, block=given.block)
    read = Read(
        given.file, sound, apnoea_s=given.apnoea_s, blow_ends=given.blow_ends, svm=given.svm, warnings=given.warnings
    )
    if given.trace is None:
        return read
    try:
        return replace(read, trace=read_trace(given.trace), offset_s=given.offset_s, confidence=given.confidence)
    except InputError as error:
        if given.trace_was_asked_for:
            raise
        return replace(read, warnings=(f"The trace was left out. {error}",))


def gather(
    sound: str | Path | Sound, *, trace: str | Path | Trace | None, offset: Offset, study_file: str | Path | None
) -> Read:
    """One recording and its trace, each from a file or already in memory."""
    if offset not in (None, "auto") and not (isinstance(offset, Real) and math.isfinite(offset)):
        raise UsageError(f'An offset is a number of seconds or "auto", not {offset!r}.')
    if isinstance(sound, Sound):
        read = Read(sound.name, sound)
        trace = read_trace(TraceSource(str(trace))) if isinstance(trace, str | Path) else trace
    elif not isinstance(sound, str | Path):
        raise UsageError("Give a path or a Sound. Wrap an array with Sound.from_array(samples, rate_hz).")
    elif (path := Path(sound).expanduser()).is_dir():
        raise UsageError(f"{sound} is a folder. Give one recording, or use analyze_all.")
    else:
        choice = TraceChoice(None if isinstance(trace, Trace) else trace, offset=offset)
        given = find_inputs([path], trace=choice, study_file=study_file)[0]
        read = read_input(replace(given, trace=None) if isinstance(trace, Trace) else given)
    if isinstance(trace, Trace):
        return replace(read, trace=trace, offset_s=None if isinstance(offset, str) else offset)
    return read


def _by_name(path: Path) -> TraceSource | None:
    found = matching_trace(path)
    return TraceSource(str(found)) if found else None


def _inputs_by_path(root: Path, study_file: str | Path | None) -> dict[Path, list[Input]]:
    inputs: dict[Path, list[Input]] = {}
    with open_study(root, study_file=study_file) as study:
        for found in study_inputs(study, study.recordings()):
            inputs.setdefault(found.path, []).append(found)
    return inputs


def _of_block(in_file: Sequence[Input], block: int | None) -> Input:
    """Each block has its own clock, so one that the study lacks takes no times from another."""
    if block is None:
        return in_file[0]
    untimed = replace(in_file[0], block=block, offset_s=None, confidence=None, apnoea_s=None, blow_ends=())
    return next((one for one in in_file if one.block == block), untimed)


def _with_trace(base: Input, choice: TraceChoice) -> Input:
    source = base.trace
    if choice.path is not None:
        asked = Path(choice.path).resolve()
        source = source if source and Path(source.path).resolve() == asked else TraceSource(str(asked))
    if source is None and choice.describes_a_trace:
        return replace(base, warnings=("No trace is paired with this sound, so the trace's options were not used.",))
    source = source and choice.over(source)
    # A stored offset belongs to one block of one file.
    same_clock = source and base.trace and (source.path, source.block) == (base.trace.path, base.trace.block)
    if choice.offset is not None or not same_clock:
        base = replace(base, offset_s=None if isinstance(choice.offset, str) else choice.offset, confidence=None)
    return replace(base, trace=source, trace_was_asked_for=choice.path is not None)
