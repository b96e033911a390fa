"""What `evaluate` and `sweep` share."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from explorer.cli.options import assignments
from explorer.cli.output import say

if TYPE_CHECKING:
    from explorer.workflows.tuning.evaluation import Evaluation
    from explorer.workflows.tuning.search import Sweep

Paths = Annotated[list[Path], typer.Argument(metavar="PATH...", help="Sound files, or folders of them.")]
AnalysisName = Annotated[
    str,
    typer.Option(
        "--analysis", metavar="NAME", help="entropy, power_ratio, forced, breath, wheeze, crackle or quality."
    ),
]
Reference = Annotated[
    str | None,
    typer.Option(
        "--reference",
        metavar="labels|traces|consensus|RATER|FILE",
        help="The truth: the data set's labels, the paired traces, a rater of the study, or a table of values or "
        "labels. By default, labels for a finding and traces for the rest.",
    ),
]
TargetName = Annotated[
    str | None, typer.Option("--target", metavar="NAME", help="What to score, such as onsets, rate_bpm or apnoea.")
]
Column = Annotated[str | None, typer.Option("--column", help="The table's column of true values.")]
Filters = Annotated[
    list[str] | None,
    typer.Option("--where", metavar="COLUMN=VALUE", help="Only recordings with this value. Repeatable."),
]
StudyOnly = Annotated[
    bool, typer.Option("--study-only", help="Take the study's recordings, not every sound file in its folder.")
]
Out = Annotated[Path | None, typer.Option("--out", help="Also write a file: a table if .csv, else JSON.")]


def filters(pairs: Sequence[str] | None) -> dict[str, list[str]]:
    """A column that is named twice may have either value."""
    chosen: dict[str, list[str]] = {}
    for pair in pairs or ():
        for column, value in assignments([pair]).items():
            chosen.setdefault(column, []).append(value)
    return chosen


def finish(result: "Evaluation | Sweep") -> None:
    """Give the notes and each file's error. A file that could not be used makes the exit status 1."""
    for note in result.notes:
        say(f"Note: {note}")
    errors = [one.reason for one in result.measured.left_out if one.is_error]
    for error in errors:
        say(f"Error: {error}")
    if errors:
        raise typer.Exit(1)
