"""Score an analysis on a cohort, and search its settings."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from explorer.engine.batch import Workers
from explorer.workflows.tuning.evaluation import Evaluation
from explorer.workflows.tuning.jobs import run_evaluation, run_sweep, with_settings
from explorer.workflows.tuning.question import Paths, Reference, ask
from explorer.workflows.tuning.search import FOLDS, Sweep


def evaluate(
    paths: Paths,
    analysis: str,
    *,
    reference: Reference | None = None,
    target: str | None = None,
    column: str | None = None,
    where: Mapping[str, Any] | None = None,
    preset: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    study_file: str | Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    sliders: str | None = None,
) -> Evaluation:
    """Score an analysis against a reference.

    Parameters
    ----------
    paths, analysis
        Files and folders, and the analysis's name.
    reference, column
        "labels" (the data set's own), "traces", "consensus" or a rater's name; or a table, as a file or a
        DataFrame, and the column that holds its values.
    target
        What to score, such as "onsets" or "rate_bpm".
    where
        Keeps the recordings that have a value, or one of a list, in each column: `{"site": "trachea"}`.
    sliders, preset, settings, study_file, jobs, scheduler
        As for `analyze_all`.

    Returns
    -------
    Evaluation
        `scores` by metric, with 95 % intervals from resampling people; also `by(column)` and `worst(count)`.

    Examples
    --------
    >>> round(explorer.evaluate("wheezes", "power_ratio").scores["auc"].value, 2)
    0.81
    """
    question = ask(paths, analysis, reference, target, column, where, study_file)
    return run_evaluation(
        *with_settings(question, sliders=sliders, preset=preset, changes=settings), Workers(jobs, scheduler)
    )


def sweep(
    paths: Paths,
    analysis: str,
    grid: Mapping[str, Any],
    *,
    metric: str | None = None,
    folds: int = FOLDS,
    reference: Reference | None = None,
    target: str | None = None,
    column: str | None = None,
    where: Mapping[str, Any] | None = None,
    preset: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    study_file: str | Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    sliders: str | None = None,
) -> Sweep:
    """Score every combination of settings, and estimate how the best will do on new people.

    Parameters
    ----------
    grid
        Each setting's values, as a sequence or as "FROM:TO:STEP".
    metric
        What the best is best at. docs/tuning.md lists the choices and defaults.
    folds
        How many parts the people are dealt into, for nested cross-validation.
    paths, analysis, reference, target, column, where, sliders, preset, settings, study_file, jobs, scheduler
        As for `evaluate`.

    Returns
    -------
    Sweep
        The `best` settings, their optimistic scores `in_sample`, and the `cross_validated` scores to report.

    Examples
    --------
    >>> explorer.sweep("wheezes", "power_ratio", {"wheeze_ratio": "4:10:2"}).best
    {'wheeze_ratio': 6.0}
    """
    question = ask(paths, analysis, reference, target, column, where, study_file)
    question, chosen = with_settings(question, sliders=sliders, preset=preset, changes=settings)
    return run_sweep(question, chosen, grid, metric, folds, Workers(jobs, scheduler))
