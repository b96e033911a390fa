"""Agreement on categories. A confusion matrix has the first rater, or the truth, in its rows.

These run a thousand times for each bootstrap interval. scikit-learn's give the same numbers, but take 10 (confusion
matrix), 20 (AUC) and 150 (κ) times as long.
"""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

_CERTAIN = 1 - 1e-12


def confusion_matrix(
    first: Iterable[Hashable], second: Iterable[Hashable], classes: Sequence[Hashable]
) -> NDArray[np.int64]:
    """How often `first` gave each row's class where `second` gave each column's."""
    place = {name: index for index, name in enumerate(classes)}
    cells = [place[a] * len(place) + place[b] for a, b in zip(first, second, strict=True)]
    return np.bincount(np.array(cells, dtype=np.int64), minlength=len(place) ** 2).reshape(len(place), len(place))


def observed_agreement(matrix: ArrayLike) -> float | None:
    """The share of a confusion matrix that is on its diagonal."""
    cells = np.asarray(matrix, dtype=float)
    return float(np.trace(cells) / cells.sum()) if cells.sum() > 0 else None


def cohen_kappa(matrix: ArrayLike) -> float | None:
    """Cohen's (1960) κ from a confusion matrix of counts or seconds. None if both only ever gave one class."""
    cells = np.asarray(matrix, dtype=float)
    if cells.sum() <= 0:
        return None
    shares = cells / cells.sum()
    chance = shares.sum(axis=1) @ shares.sum(axis=0)
    return float((np.trace(shares) - chance) / (1 - chance)) if chance < _CERTAIN else None


def fleiss_kappa(pairs: ArrayLike) -> float | None:
    """Fleiss' (1971) κ, from the sum of the confusion matrices of every pair of raters.

    Every rater must have rated every item. Fleiss' κ takes chance from the raters' pooled margins, so it is
    Cohen's formula on the symmetric sum.
    """
    cells = np.asarray(pairs, dtype=float)
    return cohen_kappa(cells + cells.T)


def sensitivity_specificity(truth: ArrayLike, found: ArrayLike) -> tuple[float | None, float | None]:
    """The share of the true cases that were found, and of the others that were not."""
    is_case, flagged = np.asarray(truth, dtype=bool), np.asarray(found, dtype=bool)
    sensitivity = float(flagged[is_case].mean()) if is_case.any() else None
    return sensitivity, None if is_case.all() else float((~flagged[~is_case]).mean())


def auc(truth: ArrayLike, scores: ArrayLike) -> float | None:
    """The area under the ROC curve. Ties count half, and a missing score (None or NaN) is left out."""
    values = np.asarray(scores, dtype=float)
    known = ~np.isnan(values)
    is_case, values = np.asarray(truth, dtype=bool)[known], values[known]
    cases, others = values[is_case], np.sort(values[~is_case])
    if not len(cases) or not len(others):
        return None
    beaten = np.searchsorted(others, cases, "left") + np.searchsorted(others, cases, "right")
    return float(beaten.mean() / (2 * len(others)))
