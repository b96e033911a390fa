"""Run analyses on recordings, against their traces where they have them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

from explorer.model.errors import BreathmarkError
from explorer.model.findings import Findings
from explorer.model.progress import Progress, no_progress
from explorer.model.settings import Settings
from explorer.model.trace import Trace
from explorer.workflows.analyses import all_analyses, get_analysis
from explorer.workflows.batch import run_batch
from explorer.workflows.breathing.align import auto_align
from explorer.workflows.breathing.reference import compare_onsets, trace_reference
from explorer.workflows.inputs import Input, Read, read_input
from explorer.workflows.run import run_analysis
from explorer.workflows.wheeze_svm import with_svm


def analysis_names(only: str | Sequence[str] | None) -> list[str]:
    if only is None:
        return [name for name, analysis in all_analyses().items() if analysis.by_default]
    names = only.split(",") if isinstance(only, str) else only
    return list(dict.fromkeys(get_analysis(name.strip()).name for name in names))


def analyze_read(read: Read, names: Sequence[str], settings: Settings) -> Findings:
    sound = read.sound
    results = {name: with_svm(run_analysis(get_analysis(name), sound, settings), read.svm) for name in names}
    used = {name: value for result in results.values() for name, value in result.settings.items()}
    warnings = [*sound.warnings, *read.warnings, *(warning for one in results.values() for warning in one.warnings)]
    findings = Findings(read.file, sound.duration_s, used, results, warnings=tuple(dict.fromkeys(warnings)))
    return findings if read.trace is None else _against_trace(findings, read, read.trace)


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
        yield outcome.item.file, outcome.error or cast(Findings, outcome.value)


def _without_curves(given: Input, names: Sequence[str], settings: Settings) -> Findings:
    findings = analyze_read(read_input(given), names, settings)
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
        if not -trace.duration_s < offset_s < sound.duration_s:
            warnings.append(f"At an offset of {offset_s:g} s, the trace and the sound do not overlap.")
        errors = {
            name: compare_onsets(reference, result.onsets_s, offset_s=offset_s, duration_s=sound.duration_s).to_json()
            for name, result in findings.items()
            if "onsets_s" in result.values
        }
        described = reference.to_json(offset_s) | {"onset_error": errors}
    return replace(findings, alignment=alignment, reference=described, warnings=tuple(warnings))
