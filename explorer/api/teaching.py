"""A class's quiz scores."""

from pathlib import Path

import pandas as pd

from explorer.engine.study_files import open_study
from explorer.workflows.learn.scores import score_table


def quiz_scores(folder: str | Path, *, answers: bool = False, study_file: str | Path | None = None) -> pd.DataFrame:
    """A row for each student, quiz and class. With `answers`, a row for each answer instead."""
    with open_study(folder, study_file=study_file) as study:
        columns, rows = score_table(study, each_answer=answers)
    return pd.DataFrame(rows, columns=list(columns))
