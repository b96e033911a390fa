"""`breathmark blows`"""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from explorer.cli.options import Jobs, Json, Set, assignments
from explorer.cli.output import print_json, print_table, progress_bar, say
from explorer.model.calibration import ESTIMATES
from explorer.model.errors import InputError
from explorer.model.spirometry import QUANTITIES


def command(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH…", help="Recordings, or folders of them.")],
    calibration_file: Annotated[Path | None, typer.Option("--calibration", help="From `calibrate --out`.")] = None,
    device: Annotated[str | None, typer.Option(help="What recorded them. It must be the calibration's.")] = None,
    changes: Set = None,
    jobs: Jobs = 1,
    as_json: Json = False,
) -> None:
    """List every forced blow in a recording, in litres if given a calibration."""
    from explorer.formats.discover import find_sounds
    from explorer.workflows.batch import run_batch
    from explorer.workflows.lung.blow_trials import blows_in_file, trial_settings
    from explorer.workflows.lung.calibration.stored import load_calibration

    calibration = load_calibration(calibration_file) if calibration_file else None
    settings = trial_settings(assignments(changes), calibration, device)
    if not (files := find_sounds(paths)):
        raise InputError(paths[0], "There are no recordings in this folder.")
    work = partial(blows_in_file, settings=settings, calibration=calibration)
    rows: list[list[Any]] = []
    notes: list[str] = []
    failed = False
    with progress_bar("Finding blows") as progress:
        for outcome in run_batch(work, files, jobs=jobs, progress=progress):
            failed |= outcome.error is not None
            record: dict[str, Any] = outcome.value or {"error": str(outcome.error)}
            if as_json:
                print_json({"file": str(outcome.item), **record})
            elif outcome.error:
                say(f"Error: {outcome.error}")
            else:
                rows += [_row(outcome.item, blow) for blow in record["blows"]]
                notes += record["warnings"][-1:] if record["blows"] else [f"{outcome.item}: {record['warnings'][-1]}"]
    if rows:
        calibrated = [f"Calibrated {QUANTITIES[name]}" for name in ESTIMATES] if calibration else []
        print_table(["File", "Start (s)", "End (s)", "FEV1/FVC (%)", *calibrated, "Warnings"], rows)
    for note in dict.fromkeys(notes):
        say(note)
    raise typer.Exit(int(failed))


def _row(path: Path, blow: dict[str, Any]) -> list[Any]:
    values = [blow["start_s"], blow["end_s"], blow["fev1_fvc_pct"], *(blow["calibrated"] or {}).values()]
    return [str(path), *values, " ".join(blow["warnings"])]
