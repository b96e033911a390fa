"""Read, analyse and report on recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from explorer.formats import sound as sound_files
from explorer.formats import traces as trace_files
from explorer.model.errors import InputError, UsageError
from explorer.model.findings import Findings
from explorer.model.sound import Sound
from explorer.model.trace import Trace, TraceKind, TraceSource
from explorer.workflows import findings_file
from explorer.workflows.analyze import analysis_names, analyze_inputs, analyze_read
from explorer.workflows.inputs import Offset, TraceChoice, find_inputs, gather
from explorer.workflows.presets import chosen_settings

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
) -> Findings:
    """Analyse one recording. Calling it again with other thresholds is quick, so a slider may.

    A file gets its study's trace and offset, or else the trace of the same name, aligned automatically.
    """
    read = gather(sound, trace=trace, offset=offset_s, study_file=study_file)
    return analyze_read(read, analysis_names(only), chosen_settings(preset, settings))


def analyze_all(
    paths: str | Path | Sequence[str | Path],
    *,
    only: str | Sequence[str] | None = None,
    preset: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    study_file: str | Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> "pd.DataFrame":
    """A row for each recording in files and folders. A file that cannot be used has its reason under `error`."""
    import pandas as pd

    inputs = find_inputs([paths] if isinstance(paths, str | Path) else paths, study_file=study_file)
    # After the studies were opened, since one may bring the model that a setting names.
    names, resolved = analysis_names(only), chosen_settings(preset, settings)
    outcomes = analyze_inputs(inputs, names, resolved, jobs=jobs, scheduler=scheduler)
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
) -> "BreathingComparison":
    """Check sound against its trace, as Reyes et al. (2014) do: onsets, instantaneous rate and the power law.

    A file gets its study's trace, offset and apnoea.
    """
    from explorer.workflows.cases import examine

    read = gather(sound, trace=trace, offset=offset_s, study_file=study_file)
    if read.trace is None:
        raise UsageError(" ".join(["There is no trace to compare with. Give one as `trace`.", *read.warnings]))
    read = replace(read, apnoea_s=apnoea_s or read.apnoea_s)
    found = examine(read, ["entropy"], chosen_settings(preset, settings))
    if found.breathing is None:
        raise InputError(read.file, "its trace could not be aligned. Give `offset_s`.")
    return found.breathing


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
