"""Resampling and splitting by person, because one person's recordings are not independent.

`people` names the person of each item. An item whose person is None counts as a person of its own.

The draws and folds are our own because a seed must keep giving the same intervals and the same trained model, which
SciPy's `bootstrap` and scikit-learn's `StratifiedGroupKFold` would change.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Interval = tuple[float, float]

RESAMPLES = 1000
_LEVEL = 0.95


def interval_by_person(
    people: Sequence[Hashable], statistic: Callable[[NDArray[np.intp]], float | None], *, seed: int = 0
) -> Interval | None:
    """A 95 % percentile bootstrap interval. `statistic` receives the indices of the drawn people's items, with repeats.

    None with fewer than two people, or if the statistic is undefined in most resamples.
    """
    person, count = _numbered(people)
    items = np.arange(len(person))
    return _percentiles([statistic(np.repeat(items, times[person])) for times in _draws(count, seed)])


def interval_of_sums(
    people: Sequence[Hashable],
    parts: ArrayLike,
    statistic: Callable[[NDArray[np.float64]], float | None],
    *,
    seed: int = 0,
) -> Interval | None:
    """The same interval, much faster, for a statistic of the sum of each item's `parts` (counts, or a matrix)."""
    person, count = _numbered(people)
    given = np.asarray(parts, dtype=float)
    totals = np.zeros((count, int(np.prod(given.shape[1:]))))
    np.add.at(totals, person, given.reshape(len(person), totals.shape[1]))
    return _percentiles([statistic((times @ totals).reshape(given.shape[1:])) for times in _draws(count, seed)])


def folds_by_person(
    people: Sequence[Hashable], folds: int = 5, *, seed: int = 0, strata: ArrayLike | None = None
) -> NDArray[np.intp]:
    """Each item's fold, from 0. A person is in one fold, so there are never more folds than people.

    Folds are about equal in size and, given each item's class as `strata`, in their share of each class.
    The order of the items does not matter.
    """
    person, count = _numbered(people)
    if not count:
        return person
    kind = np.zeros(len(person), np.intp) if strata is None else np.unique(strata, return_inverse=True)[1]
    shares = np.zeros((count, kind.max() + 1))
    np.add.at(shares, (person, kind), 1)
    shares /= shares.sum(axis=0)
    shuffled = np.random.default_rng(seed).permutation(count)
    # Those who hold much of a class go first, and the many small ones then even the folds out.
    weight = np.floor(np.log2(shares.max(axis=1)))
    held = np.zeros((max(1, min(folds, count)), shares.shape[1]))
    fold = np.zeros(count, np.intp)
    for one in shuffled[np.argsort(-weight[shuffled], kind="stable")]:
        fold[one] = np.lexsort((held.sum(axis=1), held @ shares[one]))[0]
        held[fold[one]] += shares[one]
    return fold[person]


def _numbered(people: Sequence[Hashable]) -> tuple[NDArray[np.intp], int]:
    keys = [(1, "", index) if name is None else (0, str(name), 0) for index, name in enumerate(people)]
    number = {key: index for index, key in enumerate(sorted(set(keys)))}
    return np.array([number[key] for key in keys], dtype=np.intp), len(number)


def _draws(count: int, seed: int) -> Iterable[NDArray[np.intp]]:
    """How often each person is drawn, for each resample."""
    random = np.random.default_rng(seed)
    for _ in range(RESAMPLES if count > 1 else 0):
        yield np.bincount(random.integers(count, size=count), minlength=count)


def _percentiles(values: Sequence[float | None]) -> Interval | None:
    known = [value for value in values if value is not None and np.isfinite(value)]
    if 2 * len(known) <= len(values):
        return None
    low, high = np.quantile(known, [(1 - _LEVEL) / 2, (1 + _LEVEL) / 2])
    return float(low), float(high)
