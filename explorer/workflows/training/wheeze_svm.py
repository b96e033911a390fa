"""Train the SVM of Chamberlain et al. 2015 on a study's labels, and keep it there."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from dsp.adventitious.count_svm import fit_svm, left_out_answers
from dsp.agreement import auc, confusion_matrix
from explorer.analyses.count_svm import WheezeSvm, as_matrix, read_svm
from explorer.analyses.power_ratio import ANALYSIS
from explorer.engine.batch import run_batch
from explorer.engine.cases import CLASSIFIERS, Case
from explorer.engine.run import run_analysis
from explorer.model.errors import BreathmarkError
from explorer.model.progress import Progress, no_progress
from explorer.model.settings import Settings
from explorer.model.truth import WHEEZE
from explorer.model.users import User
from explorer.study import Study
from explorer.workflows.labels.truth import has_finding, labelled_cases
from explorer.workflows.review.raters import chosen_set, title


def fit_counts(
    counts: Sequence[int], wheezy: Sequence[bool], people: Sequence[str | None], *, settings: Settings, rater: str
) -> WheezeSvm:
    """Fit and cross-validate. A file with no person counts as a person of its own."""
    x, y = np.array(counts, dtype=int), np.array(wheezy, dtype=bool)
    groups = [person or number for number, person in enumerate(people)]
    with_wheeze, without = (len({groups[index] for index in np.flatnonzero(side)}) for side in (y, ~y))
    if min(with_wheeze, without) < 2:
        raise BreathmarkError(
            "The SVM needs finished recordings of at least two people with wheeze and two without. "
            f"The labels by {rater} have {with_wheeze} with and {without} without."
        )
    by_file, by_person = (
        as_matrix(confusion_matrix(y.tolist(), left_out_answers(x, y, left_out).tolist(), [False, True]).tolist())
        for left_out in (range(len(x)), groups)
    )
    unnamed, used = sum(not person for person in people), ANALYSIS.own(settings)
    warnings = (f"{unnamed} of the recordings name no person, so each counts as a person of its own.",) * bool(unnamed)
    return WheezeSvm(*fit_svm(x, y), used, rater, len(set(groups)), by_file, by_person, auc(y, x), warnings)


def train_svm(
    study: Study,
    settings: Settings,
    *,
    rater: str | None = None,
    user: User | None = None,
    jobs: int = 1,
    progress: Progress = no_progress,
) -> WheezeSvm:
    """Train on the recordings that `rater` finished with a verdict. Nothing is stored: see `keep_svm`."""
    label_set = chosen_set(study, rater, user)
    cases = [case for case in labelled_cases(study, label_set) if has_finding(WHEEZE, case.labels) is not None]
    outcomes = list(run_batch(partial(_count, settings=settings), cases, jobs=jobs, progress=progress))
    counted = [(one.value, one.item) for one in outcomes if one.value is not None]
    wheezy = [bool(has_finding(WHEEZE, case.labels)) for _, case in counted]
    counts, people = [count for count, _ in counted], [case.person for _, case in counted]
    svm = fit_counts(counts, wheezy, people, settings=settings, rater=title(label_set))
    return replace(svm, warnings=(*svm.warnings, *(f"Left out: {one.error}" for one in outcomes if one.error)))


def keep_svm(study: Study, svm: WheezeSvm | None, *, rater: str | None = None) -> None:
    """Make this the study's SVM. None goes back to calling a file wheezy from one occurrence."""
    study.save_document(CLASSIFIERS, ANALYSIS.name, svm and svm.to_json(), rater=rater)


def kept_svm(study: Study) -> WheezeSvm | None:
    """None too for a newer or damaged one, of which the wheeze ratio's results warn."""
    with contextlib.suppress(BreathmarkError):
        return read_svm(study.document(CLASSIFIERS, ANALYSIS.name))
    return None


def _count(case: Case, settings: Settings) -> int:
    return run_analysis(ANALYSIS, case.read_sound(), settings).count
