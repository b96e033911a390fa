"""Agreement on events in time.

Events are rows of (start_s, end_s), in any order. Matching is one to one and finds as many pairs as there can be;
among such matchings it takes the closest. Events that only touch do not overlap, but a point on an edge does.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.agreement.categories import cohen_kappa
from dsp.frames import Floats

Indices = NDArray[np.intp]

_ROUNDING_S = 1e-9
_LARGEST_DENSE_PROBLEM = 4_000_000


def f1_score(matched: float, extra: float, missed: float) -> float | None:
    return _share(2 * matched, 2 * matched + extra + missed)


@dataclass(frozen=True, eq=False)
class Matching:
    """Indices into the two lists as they were given."""

    reference: Indices
    """Pair k is (reference[k], found[k])."""
    found: Indices
    missed: Indices
    """The reference events without a partner."""
    extra: Indices
    errors_s: Floats
    """Found minus reference: shape (pairs,) for onsets, and (pairs, 2) for events' starts and ends."""

    @property
    def f1(self) -> float | None:
        return f1_score(len(self.found), len(self.extra), len(self.missed))

    @property
    def mean_error_s(self) -> float | None:
        """The mean absolute error of the matched times."""
        return float(np.abs(self.errors_s).mean()) if self.errors_s.size else None


@dataclass(frozen=True)
class EventTally:
    """Counts and seconds that add up over recordings: `sum(tallies, EventTally())`."""

    matched: int = 0
    extra: int = 0
    missed: int = 0
    boundary_error_sum_s: float = 0.0
    both_s: float = 0.0
    reference_only_s: float = 0.0
    found_only_s: float = 0.0
    neither_s: float = 0.0

    def __add__(self, other: "EventTally") -> "EventTally":
        return EventTally(*(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))

    def as_row(self) -> tuple[float, ...]:
        """For `interval_of_sums`; `EventTally(*row)` is its inverse."""
        return tuple(vars(self).values())

    @property
    def f1(self) -> float | None:
        return f1_score(self.matched, self.extra, self.missed)

    @property
    def boundary_error_s(self) -> float | None:
        """The mean absolute difference of matched events' starts and ends."""
        return _share(self.boundary_error_sum_s, self.matched)

    @property
    def kappa(self) -> float | None:
        """Cohen's κ over time: at each instant, each side either marks an event or does not."""
        return cohen_kappa([[self.both_s, self.reference_only_s], [self.found_only_s, self.neither_s]])


def match_events(reference: ArrayLike, found: ArrayLike) -> Matching:
    """Pair events that overlap. Closeness is the intersection over the union."""
    first, second = _events(reference), _events(found)
    rows, columns = _reaching(first, second)
    a, b = first[rows], second[columns]
    overlap = np.minimum(a[:, 1], b[:, 1]) - np.maximum(a[:, 0], b[:, 0])
    union = np.maximum(a[:, 1], b[:, 1]) - np.minimum(a[:, 0], b[:, 0])
    keep = (overlap > 0) | ((overlap == 0) & ((a[:, 0] == a[:, 1]) | (b[:, 0] == b[:, 1])))
    distance = (union - overlap) / np.maximum(union, _ROUNDING_S)
    return _matching(first, second, rows[keep], columns[keep], distance[keep])


def match_onsets(reference_s: ArrayLike, found_s: ArrayLike, *, tolerance_s: float) -> Matching:
    """Pair instants that are at most `tolerance_s` apart."""
    first, second = np.asarray(reference_s, dtype=float).ravel(), np.asarray(found_s, dtype=float).ravel()
    reach = tolerance_s + _ROUNDING_S
    rows, columns = _reaching(np.column_stack([first - reach, first + reach]), np.column_stack([second, second]))
    gaps = np.abs(second[columns] - first[rows])
    # Squares keep neighbouring pairs in order, where absolute differences would tie.
    return _matching(first, second, rows, columns, (gaps / max(gaps.max(initial=0), _ROUNDING_S)) ** 2)


def tally_events(
    reference: ArrayLike, found: ArrayLike, *, duration_s: float | None = None, within: ArrayLike | None = None
) -> EventTally:
    """Compare one class in one recording.

    `within` holds the stretches that were labelled at all, where labels are partial. Only that time then counts,
    and an event that overlaps none of it is neither extra nor missed. Without `within` or `duration_s`, time ends
    with the last event, which suits F1 but not κ.
    """
    first, second = _events(reference), _events(found)
    if within is None:
        end_s = max(first.max(initial=0), second.max(initial=0)) if duration_s is None else duration_s
        scope = np.array([[0.0, end_s]])
    else:
        scope = _merged(_events(within))
        first, second = first[_overlaps(first, scope)], second[_overlaps(second, scope)]
    pairs = match_events(first, second)
    edges = np.unique(np.concatenate([first.ravel(), second.ravel(), scope.ravel()]))
    middles = (edges[:-1] + edges[1:]) / 2
    seconds = np.diff(edges) * _inside(middles, scope)
    cell = 2 * ~_inside(middles, first) + ~_inside(middles, second)
    counts = len(pairs.found), len(pairs.extra), len(pairs.missed)
    times = np.bincount(cell, weights=seconds, minlength=4).tolist()
    return EventTally(*counts, float(np.abs(pairs.errors_s).sum() / 2), *times)


def covered_s(events: ArrayLike) -> float:
    """The time that lies in at least one event."""
    return float(np.diff(_merged(_events(events))).sum())


def _share(part: float, whole: float) -> float | None:
    return float(part / whole) if whole > 0 else None


def _events(given: ArrayLike) -> Floats:
    events = np.asarray(given, dtype=float).reshape(-1, 2)
    if not np.isfinite(events).all() or (events[:, 1] < events[:, 0]).any():
        raise ValueError("Each event needs finite times, and cannot end before it starts.")
    return events


def _merged(events: Floats) -> Floats:
    if not len(events):
        return events
    starts, ends = np.sort(events, axis=0).T
    gap = starts[1:] > ends[:-1]
    return np.column_stack([starts[np.r_[True, gap]], ends[np.r_[gap, True]]])


def _inside(times: Floats, events: Floats) -> NDArray[np.bool_]:
    starts, ends = np.sort(events, axis=0).T
    return np.searchsorted(starts, times, "right") > np.searchsorted(ends, times, "left")


def _overlaps(events: Floats, merged: Floats) -> NDArray[np.bool_]:
    crossing = np.searchsorted(merged[:, 0], events[:, 1], "left") > np.searchsorted(
        merged[:, 1], events[:, 0], "right"
    )
    return np.where(events[:, 0] == events[:, 1], _inside(events[:, 0], merged), crossing)


def _reaching(first: Floats, second: Floats) -> tuple[Indices, Indices]:
    """The index pairs of the events that overlap or touch, without trying every pair."""
    order = np.argsort(second[:, 0], kind="stable")
    low = np.searchsorted(np.maximum.accumulate(second[order, 1]), first[:, 0], "left")
    counts = np.maximum(np.searchsorted(second[order, 0], first[:, 1], "right") - low, 0)
    rows = np.repeat(np.arange(len(first)), counts)
    columns = order[np.arange(counts.sum()) + np.repeat(low - np.cumsum(counts) + counts, counts)]
    keep = second[columns, 1] >= first[rows, 0]
    return rows[keep], columns[keep]


def _matching(first: Floats, second: Floats, rows: Indices, columns: Indices, distance: Floats) -> Matching:
    """The best matching among candidate pairs, each with a distance from 0 to 1."""
    contested = (np.bincount(rows)[rows] > 1) | (np.bincount(columns)[columns] > 1)
    chosen = [np.column_stack([rows[~contested], columns[~contested]])]
    rows, columns, distance = rows[contested], columns[contested], distance[contested]
    chosen += [_assign(rows[group], columns[group], distance[group]) for group in _tangles(rows, columns)]
    pairs = np.concatenate(chosen)
    a, b = pairs[np.argsort(pairs[:, 0])].T
    missed, extra = np.delete(np.arange(len(first)), a), np.delete(np.arange(len(second)), b)
    return Matching(a, b, missed, extra, second[b] - first[a])


def _tangles(rows: Indices, columns: Indices) -> list[Indices]:
    """The candidate pairs in groups that share no event, so that each is a small problem of its own."""
    if len(rows) <= 64:
        return [np.arange(len(rows))] if len(rows) else []
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    offset = rows.max() + 1
    size = offset + columns.max() + 1
    graph = coo_array((np.ones(len(rows)), (rows, columns + offset)), shape=(size, size))
    group = connected_components(graph, directed=False)[1][rows]
    order = np.argsort(group, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)


def _assign(rows: Indices, columns: Indices, distance: Floats) -> Indices:
    row_names, row = np.unique(rows, return_inverse=True)
    column_names, column = np.unique(columns, return_inverse=True)
    shape = len(row_names), len(column_names)
    if shape[0] * shape[1] > _LARGEST_DENSE_PROBLEM:
        a, b = _most_pairs(row, column, shape)
    else:
        from scipy.optimize import linear_sum_assignment

        # One more pair is worth more than any gain in closeness.
        worth = np.zeros(shape)
        worth[row, column] = min(shape) + 2 - distance
        a, b = linear_sum_assignment(worth, maximize=True)
        a, b = a[worth[a, b] > 0], b[worth[a, b] > 0]
    return np.column_stack([row_names[a], column_names[b]])


def _most_pairs(row: Indices, column: Indices, shape: tuple[int, int]) -> tuple[Indices, Indices]:
    """For a chain of thousands of events: as many pairs as there can be, though perhaps not the closest."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    graph = csr_array((np.ones(len(row)), (row.astype(np.int32), column.astype(np.int32))), shape=shape)
    partner = maximum_bipartite_matching(graph, perm_type="column")
    return np.flatnonzero(partner >= 0), partner[partner >= 0]
