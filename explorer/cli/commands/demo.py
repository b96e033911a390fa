"""`breathmark demo`"""

from pathlib import Path
from typing import Annotated

import typer

from explorer.cli.output import say

Cohort = Annotated[
    str | None,
    typer.Option("--cohort", metavar="wheezes|blows", help="A simulated cohort instead, to try tuning or calibration."),
]


def command(
    folder: Annotated[Path, typer.Argument(help="Where to write. It is made if need be.")], cohort: Cohort = None
) -> None:
    """Write the demo's simulated recordings and flow traces, with their true labels."""
    from explorer.workflows.demo.writing import write_demo

    recordings = sum(path.suffix == ".wav" for path in write_demo(folder, cohort=cohort))
    say(f"{folder} holds {recordings} simulated recordings and their truth.")
    say(f'To open them: breathmark serve "{folder}"')
