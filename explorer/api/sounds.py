"""Read, analyse and report on recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from explorer.analyses import chosen_analyses, entropy
from explorer.engine.batch import Workers
from explorer.engine.cases import Case, Offset, TraceChoice, find_cases, one_case
from explorer.formats import sound as sound_files
from explorer.formats import traces as trace_files
from explorer.model.errors import InputError, UsageError
from explorer.model.findings import Findings
from explorer.model.sound import Sound
from explorer.model.trace import Trace, TraceKind, TraceSource
from explorer.workflows.analysing import findings_file
from explorer.workflows.analysing.analyze import Examination, analyze_cases, examine
from explorer.workflows.settings.sliders import settings_for

if TYPE_CHECKING:
    import pandas as pd

    from explorer.workflows.breathing.comparison import BreathingComparison


def read_sound(path: str | Path, *, channel: str | int | None = None, block: int = 1) -> Sound:
    """One channel of a sound file: a number from 1, a name, or "mix". By default, whatever holds the sound."""
    return sound_files.read_sound(Path(path).expanduser(), channel=channel, block=block)


def read_trace(
    path: str | Path,
    *,
    channel: str | int | None = None,
    block: int = 1,
    kind: TraceKind | None = None,
    unit: str | None = None,
    invert: bool = False,
    **table_options: Any,
) -> Trace:
    """A flow or volume trace. `table_options` are `rate_hz`, `time_column`, `time_unit` and `decimal`."""
    name = None if channel is None else str(channel)
    source = TraceSource(str(Path(path).expanduser()), block, name, kind, unit, invert, table_options)
    return trace_files.read_trace(source)


def analyze(
    sound: str | Path | Sound,
    *,
    trace: str | Path | Trace | None = None,
    offset_s: Offset = None,
    only: str | Sequence[str] | None = None,
    preset: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    study_file: str | Path | None = None,
    sliders: str | None = None,
) -> Findings:
    """Analyse one recording. Calling it again with other thresholds is quick, so a slider may.

    A file gets its study's trace and offset, or else the trace of the same name, aligned automatically.
    """
    case = one_case(sound, trace=trace, offset=offset_s, study_file=study_file)
    return _examine(case, only, sliders=sliders, preset=preset, changes=settings, study_file=study_file).findings


def _examine(case: Case, only: str | Sequence[str] | None, **choices: Any) -> Examination:
    settings, unused = settings_for([] if case.sound else [case.path], only, **choices)
    return examine(replace(case, warnings=case.warnings + unused), chosen_analyses(only), settings)


def analyze_all(
    paths: str | Path | Sequence[str | Path],
    *,
    only: str | Sequence[str] | None = None,
    preset: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    study_file: str | Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    sliders: str | None = None,
) -> "pd.DataFrame":
    """A row for each recording in files and folders. A file that cannot be used has its reason under `error`."""
    import pandas as pd

    paths = [paths] if isinstance(paths, str | Path) else paths
    chosen, unused = settings_for(paths, only, sliders=sliders, preset=preset, changes=settings, study_file=study_file)
    cases = find_cases(paths, study_file=study_file, warnings=unused)
    outcomes = analyze_cases(cases, chosen_analyses(only), chosen, Workers(jobs, scheduler))
    table = pd.DataFrame([findings_file.row(file, found) for file, found in outcomes])
    return table if "error" in table else table.assign(error=None)


def breathing(
    sound: str | Path | Sound,
    *,
    trace: str | Path | Trace | None = None,
    offset_s: Offset = None,
    apnoea_s: tuple[float, float] | None = None,
    preset: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    study_file: str | Path | None = None,
    sliders: str | None = None,
) -> "BreathingComparison":
    """Check sound against its trace, as Reyes et al. (2014) do: onsets, instantaneous rate and the power law.

    A file gets its study's trace, offset and apnoea.
    """
    case = one_case(sound, trace=trace, offset=offset_s, study_file=study_file)
    case, only = replace(case, apnoea_s=apnoea_s or case.apnoea_s), entropy.ANALYSIS.name
    found = _examine(case, only, sliders=sliders, preset=preset, changes=settings, study_file=study_file)
    if found.trace is None:
        raise UsageError(
            " ".join(["There is no trace to compare with. Give one as `trace`.", *found.findings.warnings])
        )
    if found.breathing is None:
        raise InputError(case.file, "its trace could not be aligned. Give `offset_s`.")
    return replace(found.breathing, warnings=found.breathing.warnings + found.case.warnings)


def report(
    path: str | Path,
    out: str | Path,
    *,
    trace: str | Path | None = None,
    offset_s: Offset = None,
    by: str | None = None,
    raters: str | None = None,
    preset: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    study_file: str | Path | None = None,
    jobs: int = 1,
    sliders: str | None = None,
) -> Path:
    """Write one HTML page about a recording, or about a folder with its tables grouped `by` a detail."""
    from explorer import reports

    made = reports.report(
        path,
        settings=settings,
        preset=preset,
        sliders=sliders,
        by=by,
        raters=raters,
        study_file=study_file,
        trace=TraceChoice(trace, offset=offset_s),
        jobs=jobs,
    )
    made.save(Path(out))
    return Path(out)
