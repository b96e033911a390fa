"""`breathmark serve`."""

from pathlib import Path
from typing import Annotated

import typer

from explorer.cli.options import StudyFile
from explorer.cli.output import progress_bar, say


def command(
    paths: Annotated[
        list[Path] | None, typer.Argument(metavar="[PATH]...", help="Sound files or folders. Without any, the demo.")
    ] = None,
    study: StudyFile = None,
    port: Annotated[int | None, typer.Option(help="By default, the first free one from 5006.")] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    host: Annotated[str, typer.Option(help="Any but loopback needs --users.")] = "127.0.0.1",
    users: Annotated[Path | None, typer.Option(help="The logins, from `breathmark users add`.")] = None,
) -> None:
    """Open the dashboard."""
    from explorer.ui import open_studies
    from explorer.ui.server import serve
    from explorer.workflows.demo import open_demo
    from explorer.workflows.studies import open_paths

    if paths or study:
        with progress_bar("Opening") as progress:
            opened, recordings = open_paths(paths or [(study or Path()).parent], study_file=study, progress=progress)
        if recordings:
            open_studies.start_at(opened, recordings[0].id)
    else:
        opened = open_demo()
    say(f"Labels are saved in {opened.file}")
    with opened:
        serve(opened, host=host, port=port, users_file=users, open_browser=not no_browser)
