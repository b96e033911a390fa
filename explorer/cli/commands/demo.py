"""`breathmark demo`"""

from pathlib import Path
from typing import Annotated

import typer

from explorer.cli.output import say


def command(folder: Annotated[Path, typer.Argument(help="Where to write. It is made if need be.")]) -> None:
    """Write the demo's simulated recordings and flow traces, with their true labels."""
    from explorer.workflows.demo import LABELS_FILE, write_demo

    recordings = sum(path.suffix == ".wav" for path in write_demo(folder))
    say(f"{folder} holds {recordings} simulated recordings, their flow traces, and their true labels in {LABELS_FILE}.")
    say(f'To open them: breathmark serve "{folder}"')
