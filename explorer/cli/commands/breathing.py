"""`breathmark breathing`"""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from explorer.cli import pairing_options as pairing
from explorer.cli.options import Jobs, Json, Preset, Scheduler, Set, StudyFile, assignments
from explorer.cli.output import print_json, print_table, progress_bar, say
from explorer.cli.trace_options import Decimal, TimeColumn, TimeUnit, TraceRate, trace_options
from explorer.model.errors import UsageError

_MOST_COLUMNS = 3


def command(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH…", help="Recordings with traces, or folders of them.")],
    apnoea: pairing.Apnoea = None,
    trace: pairing.TraceFile = None,
    offset: pairing.Offset = None,
    invert: pairing.Invert = False,
    unit: pairing.Unit = None,
    trace_block: pairing.TraceBlock = None,
    trace_channel: pairing.TraceChannel = None,
    trace_rate: TraceRate = None,
    time_column: TimeColumn = None,
    time_unit: TimeUnit = None,
    decimal: Decimal = None,
    block: pairing.Block = None,
    channel: pairing.Channel = None,
    changes: Set = None,
    preset: Preset = None,
    study_file: StudyFile = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Check sound against its trace: onsets, instantaneous rate and the power law."""
    from explorer.workflows.batch import run_batch
    from explorer.workflows.cases import breathing_record
    from explorer.workflows.inputs import TraceChoice, find_inputs
    from explorer.workflows.presets import chosen_settings

    work = partial(breathing_record, settings=chosen_settings(preset, assignments(changes)))
    table_options = trace_options(trace_rate, time_column, time_unit, decimal)
    choice = TraceChoice(trace, trace_block, trace_channel, unit, invert, table_options, pairing.parse_offset(offset))
    inputs = find_inputs(paths, channel=channel, block=block, trace=choice, apnoea_s=apnoea, study_file=study_file)
    records = []
    with progress_bar("Comparing") as progress:
        for outcome in run_batch(work, inputs, jobs=jobs, scheduler=scheduler, progress=progress):
            if isinstance(outcome.error, UsageError):
                raise outcome.error
            records.append(outcome.value or {"file": outcome.item.file, "error": str(outcome.error)})
            if as_json:
                print_json(records[-1])
    if not as_json:
        _print_tables(records)
    raise typer.Exit(int(any("error" in record for record in records)))


def _print_tables(records: list[dict[str, Any]]) -> None:
    from explorer.workflows.breathing.tables import breathing_tables

    compared = [record for record in records if record.get("onsets")]
    columns = {record["file"]: [record] for record in compared} if len(compared) <= _MOST_COLUMNS else {}
    if len(compared) > 1:
        columns[f"All {len(compared)}"] = compared
    if compared:
        print_table(["File", "Offset (s)"], [[record["file"], record["alignment"]["offset_s"]] for record in compared])
        for table in breathing_tables(columns):
            print_table(table.columns, table.rows, title=table.title)
    for record in records:
        for warning in record.get("warnings", ()):
            say(f"Warning: {record['file']}: {warning}")
        if "error" in record:
            say(f"Error: {record['error']}")
