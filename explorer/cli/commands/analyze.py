"""`breathmark analyze`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from explorer.cli.options import Jobs, Json, Preset, Scheduler, Set, StudyFile, assignments
from explorer.cli.output import print_json, print_table, progress_bar, say
from explorer.cli.pairing_options import (
    Block,
    Channel,
    Invert,
    Offset,
    TraceBlock,
    TraceChannel,
    TraceFile,
    Unit,
    parse_offset,
)
from explorer.cli.trace_options import Decimal, TimeColumn, TimeUnit, TraceRate, trace_options
from explorer.model.errors import BreathmarkError, UsageError


def command(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Sound files, or folders of them.")],
    only: Annotated[
        str | None, typer.Option(metavar="NAME,...", help="The analyses; all but forced by default.")
    ] = None,
    channel: Channel = None,
    block: Block = None,
    preset: Preset = None,
    changes: Set = None,
    trace: TraceFile = None,
    trace_channel: TraceChannel = None,
    trace_block: TraceBlock = None,
    unit: Unit = None,
    invert: Invert = False,
    offset: Offset = None,
    trace_rate: TraceRate = None,
    time_column: TimeColumn = None,
    time_unit: TimeUnit = None,
    decimal: Decimal = None,
    study: StudyFile = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    out: Annotated[Path | None, typer.Option(help="Also write a file: a table if .csv, else JSON Lines.")] = None,
    as_json: Json = False,
) -> None:
    """Find breath onsets, rate, wheezes, crackles and quality in recordings."""
    from explorer.workflows import analyze, findings_file
    from explorer.workflows.inputs import TraceChoice, find_inputs
    from explorer.workflows.presets import chosen_settings

    names = analyze.analysis_names(only)
    settings = chosen_settings(preset, assignments(changes))
    options = trace_options(trace_rate, time_column, time_unit, decimal)
    choice = TraceChoice(trace, trace_block, trace_channel, unit, invert, options, parse_offset(offset))
    inputs = find_inputs(paths, channel=channel, block=block, trace=choice, study_file=study)
    rows: list[list[Any]] = []
    failures = 0
    with progress_bar("Analysing") as progress, findings_file.writer(out) as write:
        outcomes = analyze.analyze_inputs(inputs, names, settings, jobs=jobs, scheduler=scheduler, progress=progress)
        for file, found in outcomes:
            if isinstance(found, UsageError):
                raise found
            write(file, found)
            if as_json:
                print_json(findings_file.record(file, found))
            if isinstance(found, BreathmarkError):
                failures += 1
                say(f"Error: {found}")
            elif not as_json:
                rows += [[file if line == 0 else "", *summary] for line, summary in enumerate(found.summaries())]
                for warning in found.warnings:
                    say(f"Warning: {file}: {warning}")
    if rows:
        print_table(["File", "Analysis", "Result"], rows)
    if failures:
        raise typer.Exit(1)
