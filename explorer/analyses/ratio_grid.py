"""The wheeze ratio's tallies for hundreds of settings at once. They equal those of `tally`, but for `at_s`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from explorer.model.analysis import Arrays
from explorer.model.settings import Settings
from explorer.model.truth import Events, Truth, overlapping

Table = NDArray[Any]

_CELLS_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class RatioGrid:
    """A combination is a way to mark windows and a rule for counting them. Many shares make the same rule."""

    markings: list[tuple[str, float, float]]
    """(spectrum, ratio, seconds skipped)"""
    rules: Table
    """Distinct rows of (marking, windows, marked windows needed)."""
    rule_of: Table
    """Each combination's row of `rules`."""

    @classmethod
    def of(cls, combinations: Sequence[Settings]) -> "RatioGrid":
        markings: dict[tuple[str, float, float], int] = {}
        rules = []
        for settings in combinations:
            marking = settings["spectrum"], settings["wheeze_ratio"], settings["ratio_skip_s"]
            needed = max(np.ceil(settings["wheeze_share"] * settings["wheeze_windows"] - 1e-9), 1)
            rules.append((markings.setdefault(marking, len(markings)), settings["wheeze_windows"], int(needed)))
        distinct, rule_of = np.unique(rules, axis=0, return_inverse=True)
        return cls(list(markings), distinct, rule_of.ravel())

    def __call__(self, arrays: Arrays, truth: Truth) -> Table | None:
        edges = np.reshape(truth.events or (), (-1, 2))
        if not ((edges[:, 0] < edges[:, 1]).all() and (np.diff(edges, axis=0) >= 0).all()):
            return None  # Matching in one pass needs events of some length, none inside another.
        start_s, step_s, _ = arrays["clock"].tolist()
        index = np.arange(len(arrays["magnitude"]))
        since_s = (start_s + step_s * index) - start_s
        marked = np.array([(arrays[name] > ratio) & (since_s >= skip) for name, ratio, skip in self.markings])
        edges_s = [(start_s + step_s * (index + half)).round(5) for half in (-0.5, 0.5)]
        rows = np.zeros((len(self.rules), 8))
        rows[:, 0], rows[:, 7] = truth.value, np.nan
        live = np.flatnonzero(marked.sum(axis=1)[self.rules[:, 0]] >= self.rules[:, 2])
        for some in np.array_split(live, len(live) * len(index) // _CELLS_AT_ONCE + 1) if len(live) else ():
            rule, first, last = _occurrences(marked, self.rules[some])
            rows[some, 2] = np.bincount(rule, minlength=len(some))
            labelled = overlapping(edges_s[0][first], edges_s[1][last], truth.labelled)
            rows[some, 6] = np.bincount(rule[labelled], minlength=len(some))
            rows[some, 3] = _matched(rule, first, last, len(some), edges_s, truth.events or ())
        count, matched = rows[:, 2], rows[:, 3]
        rows[:, 1], rows[:, 4], rows[:, 5] = count > 0, len(truth.events or ()) - matched, count - matched
        rows[:, 6] -= matched
        if truth.events is None:
            rows[:, 3:7] = np.nan
        return rows[self.rule_of]


def _occurrences(marked: Table, rules: Table) -> tuple[Table, Table, Table]:
    """For every occurrence, in order: its rule, and its first and last marked window."""
    markings, windows, needed = rules.T
    row, place = np.nonzero(marked)
    bounds = np.searchsorted(row, np.arange(len(marked) + 1))
    # Each run of `needed` successive marks that fits into `windows` is part of an occurrence.
    tries = bounds[markings + 1] - bounds[markings] - needed + 1
    rule = np.repeat(np.arange(len(rules)), tries)
    opening = np.arange(len(rule)) + np.repeat(bounds[markings] - np.cumsum(tries) + tries, tries)
    first, last = place[opening], place[opening + needed[rule] - 1]
    fits = last - first < windows[rule]
    rule, first, last = rule[fits], first[fits], last[fits]
    # Two of them are one occurrence if they share a mark, or if the stretches that hold them follow without a gap.
    apart = (rule[1:] != rule[:-1]) | ((first[1:] > last[:-1]) & (last[1:] > first[:-1] + windows[rule[1:]]))
    opens, closes = np.r_[True, apart][: len(rule)], np.r_[apart, True][: len(rule)]
    return rule[opens], first[opens], last[closes]


def _matched(rule: Table, first: Table, last: Table, rules: int, edges_s: list[Table], events: Events) -> Table:
    """Each event in turn takes the earliest free occurrence that it overlaps, which pairs as many as can be."""
    length = len(edges_s[0])
    base = np.arange(rules) * length
    firsts, lasts = rule * length + first, rule * length + last
    matched, free = np.zeros(rules), np.zeros(rules, int)
    for start_s, end_s in events:
        low = np.searchsorted(lasts, base + np.searchsorted(edges_s[1], start_s, "right"))
        high = np.searchsorted(firsts, base + np.searchsorted(edges_s[0], end_s, "left"))
        free = np.maximum(free, low)
        taken = free < high
        matched += taken
        free += taken
    return matched
