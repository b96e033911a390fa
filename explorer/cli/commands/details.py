"""`breathmark details`"""

from pathlib import Path
from typing import Annotated

import typer

from explorer.cli.options import Folder, StudyFile
from explorer.cli.output import say


def command(
    folder: Folder,
    table: Annotated[Path, typer.Argument(help="CSV or xlsx, with a recording or a person column.")],
    study_file: StudyFile = None,
) -> None:
    """Take patient, site, age, sex, height and other details from a table."""
    from explorer.engine.study_files import open_study
    from explorer.workflows.opening.studies import add_files
    from explorer.workflows.review.details import import_details

    with open_study(folder, study_file=study_file, create=True) as study:
        add_files(study, [study.root], warn=say)
        read = import_details(study, table)
    for sentence in (read.summary, *read.warnings):
        say(sentence)
