"""A linear SVM that calls a file wheezy from its count of occurrences (Chamberlain et al. 2015)."""

from collections.abc import Hashable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray


def fit_svm(counts: NDArray[np.integer], wheezy: NDArray[np.bool_]) -> tuple[float, float]:
    """The weight and intercept: a file is wheezy where weight·count + intercept > 0.

    The classes weigh the same in all. Unweighted, a cohort of mostly healthy files teaches it always to say no.
    """
    if wheezy.all() or not wheezy.any():
        return 0.0, 1.0 if wheezy.any() else -1.0
    cases, repeats = np.unique(2 * counts + wheezy, return_counts=True)
    return _fit(tuple(cases.tolist()), tuple(repeats.tolist()))


def left_out_answers(
    counts: NDArray[np.integer], wheezy: NDArray[np.bool_], groups: Sequence[Hashable]
) -> NDArray[np.bool_]:
    """Each file's answer from an SVM that never saw its group: the file itself, or all of one person's files."""
    numbers = {group: number for number, group in enumerate(dict.fromkeys(groups))}
    membership = np.array([numbers[group] for group in groups])
    answers = np.zeros(len(counts), dtype=bool)
    for number in numbers.values():
        left_out = membership == number
        weight, intercept = fit_svm(counts[~left_out], wheezy[~left_out])
        answers[left_out] = weight * counts[left_out] + intercept > 0
    return answers


@lru_cache(maxsize=512)
def _fit(cases: tuple[int, ...], repeats: tuple[int, ...]) -> tuple[float, float]:
    """Few (count, class) cases exist, so each is fitted once with a weight, and most left-out fits repeat."""
    from sklearn.svm import SVC

    counts, classes = np.divmod(cases, 2)
    weights = np.array(repeats) * sum(repeats) / (2 * np.bincount(classes, repeats)[classes])
    # A night's counts run to thousands, on which the solver would crawl.
    scale = max(float(counts.max()) / 100, 1.0)
    model = SVC(kernel="linear", tol=1e-6).fit(counts[:, None] / scale, classes, sample_weight=weights)
    # Rounding settles a count that lies exactly on the boundary the same way everywhere.
    return round(float(model.coef_[0, 0]), 4) / scale, round(float(model.intercept_[0]), 4)
