"""Agreement on whole recordings."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np

from dsp.agreement import Interval, cohen_kappa, confusion_matrix, fleiss_kappa, interval_of_sums, observed_agreement
from explorer.model.labels import VERDICTS
from explorer.model.recording import Recording
from explorer.workflows.review.verdicts import APART


@dataclass(frozen=True)
class VerdictAgreement:
    n: int
    """The recordings to which every rater gave a finding."""
    people: int
    agreement: float | None
    """From 0 to 1. With more than two raters, the mean over their pairs."""
    agreement_interval: Interval | None
    kappa: float | None
    kappa_interval: Interval | None
    """95 %, from resampling people."""
    method: str
    """`cohen` for two raters, `fleiss` for more."""
    classes: tuple[str, ...]
    matrix: list[list[int]]
    """Rows are the first rater and columns the second. With more raters, the sum over their pairs."""
    excluded: int
    """The recordings that anyone excluded. This and the next two are counted apart, and each recording only once."""
    unsure: int
    no_verdict: int
    unfinished: int
    """The recordings that some have finished, but not all."""
    cases: Mapping[tuple[str, ...], list[Recording]] = field(repr=False)
    """The recordings by their verdicts, one for each rater, including those counted apart."""

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "cases"}


def compare_verdicts(
    verdicts: Sequence[tuple[Recording, tuple[str, ...]]], *, raters: int, unfinished: int
) -> VerdictAgreement:
    cases = defaultdict(list)
    for recording, given in verdicts:
        cases[given].append(recording)
    apart = Counter(next((name for name in APART if name in given), None) for _, given in verdicts)
    counted = [(recording, given) for recording, given in verdicts if not set(given) & set(APART)]
    classes = in_order({name for _, given in counted for name in given})
    tables = {given: _pairs_matrix(given, classes) for given in cases if not set(given) & set(APART)}
    parts = np.array([tables[given] for _, given in counted], int).reshape(len(counted), len(classes), len(classes))
    people = [recording.person for recording, _ in counted]
    kappa, matrix = cohen_kappa if raters == 2 else fleiss_kappa, parts.sum(axis=0)
    return VerdictAgreement(
        n=len(counted),
        people=len({recording.person or recording.id for recording, _ in counted}),
        agreement=observed_agreement(matrix),
        agreement_interval=interval_of_sums(people, parts, observed_agreement),
        kappa=kappa(matrix),
        kappa_interval=interval_of_sums(people, parts, kappa),
        method="cohen" if raters == 2 else "fleiss",
        classes=classes,
        matrix=matrix.tolist(),
        excluded=apart[APART[0]],
        unsure=apart[APART[1]],
        no_verdict=apart[APART[2]],
        unfinished=unfinished,
        cases=dict(cases),
    )


def in_order(names: set[str]) -> tuple[str, ...]:
    """The findings as clinicians list them, then a study's own classes, then what is counted apart."""
    return tuple(sorted(names, key=lambda name: (name in APART, (*VERDICTS, name).index(name), name)))


def _pairs_matrix(given: tuple[str, ...], classes: Sequence[str]) -> np.ndarray:
    first, second = zip(*combinations(given, 2), strict=True)
    return confusion_matrix(first, second, classes)
