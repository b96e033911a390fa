"""A class's quiz scores."""

from pathlib import Path

import pandas as pd

from explorer.engine.study_files import open_study
from explorer.workflows.learn.scores import score_table


def quiz_scores(folder: str | Path, *, answers: bool = False, study_file: str | Path | None = None) -> pd.DataFrame:
    """Read the scores of the quizzes that students took in a study.

    Parameters
    ----------
    folder, study_file
        As for `labels`.
    answers
        Whether to give a row for each answer instead.

    Returns
    -------
    DataFrame
        A row for each student, quiz and class, with the columns of docs/teaching.md.

    Examples
    --------
    >>> explorer.quiz_scores("wheezes")[["asked", "named"]].shape  # Nobody has taken a quiz there yet.
    (0, 2)
    """
    with open_study(folder, study_file=study_file) as study:
        columns, rows = score_table(study, each_answer=answers)
    return pd.DataFrame(rows, columns=list(columns))
