"""Run analyses on recordings, against their traces where they have them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any, Literal

from explorer.formats.discover import find_sounds, matching_trace
from explorer.formats.sound import read_sound
from explorer.formats.traces import read_trace
from explorer.model.errors import BreathmarkError, InputError, UsageError
from explorer.model.findings import Findings
from explorer.model.progress import Progress, no_progress
from explorer.model.recording import Recording
from explorer.model.settings import Settings
from explorer.model.sound import Sound
from explorer.model.trace import Pairing, Trace, TraceSource
from explorer.study import Study
from explorer.workflows.analyses import all_analyses, get_analysis
from explorer.workflows.batch import run_batch
from explorer.workflows.breathing.align import auto_align
from explorer.workflows.breathing.reference import compare_onsets, trace_reference
from explorer.workflows.run import run_analysis
from explorer.workflows.studies import located, open_study, study_folder
from explorer.workflows.wheeze_svm import WheezeSvm, kept_svm, with_svm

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
    svm: WheezeSvm | None = None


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

    def over(self, source: TraceSource) -> TraceSource:
        given = {name: getattr(self, name) for name in ("block", "channel", "unit", "invert", "options")}
        return replace(source, **{name: value for name, value in given.items() if value})


def analysis_names(only: str | Sequence[str] | None) -> list[str]:
    if only is None:
        return [name for name, analysis in all_analyses().items() if analysis.by_default]
    names = only.split(",") if isinstance(only, str) else only
    return list(dict.fromkeys(get_analysis(name.strip()).name for name in names))


@dataclass(frozen=True)
class Read:
    """An input in memory. Without `offset_s`, its trace is aligned automatically."""

    file: str
    sound: Sound
    trace: Trace | None = None
    offset_s: float | None = None
    confidence: float | None = None
    svm: WheezeSvm | None = None
    warnings: tuple[str, ...] = ()


def read_input(given: Input) -> Read:
    """A trace that was only paired by name or by the study is left out, with a warning, if it cannot be read."""
    if given.path.is_dir():
        raise InputError(given.file, "this folder has no sound files.")
    read = Read(given.file, read_sound(given.path, channel=given.channel, block=given.block), svm=given.svm)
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


def analyze_read(read: Read, names: Sequence[str], settings: Settings) -> Findings:
    sound = read.sound
    results = {name: with_svm(run_analysis(get_analysis(name), sound, settings), read.svm) for name in names}
    used = {name: value for result in results.values() for name, value in result.settings.items()}
    warnings = [*sound.warnings, *read.warnings, *(warning for one in results.values() for warning in one.warnings)]
    findings = Findings(read.file, sound.duration_s, used, results, warnings=tuple(dict.fromkeys(warnings)))
    return findings if read.trace is None else _against_trace(findings, read, read.trace)


def analyze_input(given: Input, names: Sequence[str], settings: Settings) -> Findings:
    return analyze_read(read_input(given), names, settings)


def analyze_inputs(
    inputs: Sequence[Input],
    names: Sequence[str],
    settings: Settings,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Iterator[tuple[str, Findings | BreathmarkError]]:
    """Each file's findings, without curves, or its error; in order."""
    work = partial(_without_curves, names=names, settings=settings)
    for outcome in run_batch(work, inputs, jobs=jobs, scheduler=scheduler, progress=progress):
        yield outcome.item.file, outcome.error or outcome.value


def find_inputs(
    paths: Sequence[str | Path],
    *,
    channel: str | None = None,
    block: int | None = None,
    trace: TraceChoice | None = None,
    study_file: str | Path | None = None,
) -> list[Input]:
    """The sound files of `paths`, each with the channel, pairing and offset that its study has. No study is made."""
    trace = trace or TraceChoice()
    known: dict[Path | None, dict[Path, Input]] = {}
    roots: dict[Path, Path | None] = {}
    inputs = []
    for given in map(Path, paths):
        for path in find_sounds([given]) or [given]:
            if path.parent not in roots:
                chosen_root = (given if given.is_dir() else given.parent).resolve()
                roots[path.parent] = chosen_root if study_file else study_folder(path.parent)
            root = roots[path.parent]
            if root not in known:
                known[root] = _study_inputs(root, study_file) if root and root.is_dir() else {}
            real = path.parent.resolve() / path.name
            base = known[root].get(real) or Input("", real, trace=_by_name(real))
            base = replace(base, file=str(path), channel=channel or base.channel, block=block or base.block)
            inputs.append(_with_trace(base, trace))
    return inputs


def recording_input(study: Study, recording: Recording, pairing: Pairing | None) -> Input:
    """A study's recording, read and paired as its page shows it."""
    source = located(study, pairing.source) if pairing else None
    found = Input(recording.path, study.resolve(recording.path), recording.channel, recording.block, source)
    if pairing is not None and pairing.is_aligned:
        return replace(found, offset_s=pairing.offset_s, confidence=pairing.confidence)
    return found


def _by_name(path: Path) -> TraceSource | None:
    found = matching_trace(path)
    return TraceSource(str(found)) if found else None


def _study_inputs(root: Path, study_file: str | Path | None) -> dict[Path, Input]:
    inputs: dict[Path, Input] = {}
    with open_study(root, study_file=study_file) as study:
        pairings, svm = study.pairings(), kept_svm(study)
        for recording in study.recordings():
            found = recording_input(study, recording, pairings.get(recording.id))
            inputs.setdefault(found.path, replace(found, svm=svm))
    return inputs


def _with_trace(base: Input, choice: TraceChoice) -> Input:
    source = base.trace
    if choice.path is not None:
        asked = Path(choice.path).resolve()
        source = source if source and Path(source.path).resolve() == asked else TraceSource(str(asked))
    source = source and choice.over(source)
    # A stored offset belongs to one block of one file.
    same_clock = source and base.trace and (source.path, source.block) == (base.trace.path, base.trace.block)
    if choice.offset is not None or not same_clock:
        base = replace(base, offset_s=None if isinstance(choice.offset, str) else choice.offset, confidence=None)
    return replace(base, trace=source, trace_was_asked_for=choice.path is not None)


def _without_curves(given: Input, names: Sequence[str], settings: Settings) -> Findings:
    findings = analyze_input(given, names, settings)
    return replace(findings, results={name: replace(result, curves={}) for name, result in findings.items()})


def _against_trace(findings: Findings, read: Read, trace: Trace) -> Findings:
    sound, offset_s = read.sound, read.offset_s
    reference = trace_reference(trace)
    warnings = [*findings.warnings, *trace.warnings, *reference.warnings]
    best_offset_s, confidence = offset_s, read.confidence
    if offset_s is None:
        found = auto_align(sound, reference)
        best_offset_s, confidence = found.offset_s, found.confidence
        offset_s = None if found.ambiguous else found.offset_s
        warnings += found.warnings
    alignment: dict[str, Any] = {"offset_s": offset_s, "confidence": confidence, "aligned": offset_s is not None}
    alignment |= {"best_offset_s": best_offset_s, "trace": trace.name}
    described: dict[str, Any] = {"onsets_s": None, "rate_bpm": reference.rate_bpm, "onset_error": None}
    if offset_s is not None:
        errors = {
            name: compare_onsets(reference, result.onsets_s, offset_s=offset_s, duration_s=sound.duration_s).to_json()
            for name, result in findings.items()
            if "onsets_s" in result.values
        }
        described = reference.to_json(offset_s) | {"onset_error": errors}
    return replace(findings, alignment=alignment, reference=described, warnings=tuple(warnings))
