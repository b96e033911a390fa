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
    """Score an analysis on the recordings in files and folders, with intervals by person.

    `reference` is "labels" (the data set's own), "traces", "consensus", a rater's name, or a table as a file or a
    DataFrame, whose values are in `column`. `target` is what to score, such as "onsets" or "rate_bpm".
    `where` keeps the recordings that have a value, or one of a list, in each column: `{"site": "trachea"}`.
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
    """Score every combination of `grid`, and the best by `metric` with nested cross-validation by person.

    `grid` gives each setting its values, as a sequence or as "FROM:TO:STEP". The rest is as for `evaluate`.
    """
    question = ask(paths, analysis, reference, target, column, where, study_file)
    question, chosen = with_settings(question, sliders=sliders, preset=preset, changes=settings)
    return run_sweep(question, chosen, grid, metric, folds, Workers(jobs, scheduler))
