"""Run an analysis over a cohort, for one combination of settings or many."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from explorer.model.errors import BreathmarkError, UsageError
from explorer.model.progress import Progress, no_progress
from explorer.model.settings import Settings
from explorer.workflows.analyses import get_analysis
from explorer.workflows.batch import run_batch
from explorer.workflows.tuning.cohort import Case, Cohort, LeftOut
from explorer.workflows.tuning.metrics import COLUMNS, Table
from explorer.workflows.tuning.question import Question
from explorer.workflows.tuning.ratio_grid import RatioGrid
from explorer.workflows.tuning.subject import Fingerprint, Subject, prepare, slow_key
from explorer.workflows.tuning.tally import tally
from explorer.workflows.tuning.targets import find_target
from explorer.workflows.tuning.truth import NoTruth

_MOST_TALLIES = 20_000_000


@dataclass(frozen=True)
class Workers:
    """Where the work is done, and who hears of its progress."""

    jobs: int = 1
    scheduler: str | None = None
    progress: Progress = no_progress
    apart: bool = False


@dataclass(frozen=True)
class Measured:
    cases: Sequence[Case]
    tallies: Table
    """(cases, combinations, columns)"""
    left_out: Sequence[LeftOut]
    fingerprints: Sequence[Fingerprint]

    @property
    def digest(self) -> str:
        """Of the sounds, their truths and their people, whatever the files are called."""
        return hashlib.sha256(b"".join(map(b"".join, sorted(self.fingerprints)))).hexdigest()

    @property
    def units(self) -> list[str]:
        """Each case's person, but people who share an identical sound count as one, lest it be on both sides."""
        units, first = [case.person for case in self.cases], dict[bytes, int]()
        for place, fingerprint in enumerate(self.fingerprints):
            kept, dropped = units[first.setdefault(fingerprint.sound, place)], units[place]
            if kept != dropped:
                units = [kept if unit == dropped else unit for unit in units]
        return units


@dataclass(frozen=True)
class _Variant:
    """The combinations that share one slow half."""

    places: list[int]
    combinations: Sequence[Settings]
    grid: RatioGrid | None


def measure(question: Question, cohort: Cohort, combinations: Sequence[Settings], workers: Workers) -> Measured:
    if len(cohort.cases) * len(combinations) > _MOST_TALLIES:
        most = _MOST_TALLIES // len(cohort.cases)
        raise UsageError(f"{len(cohort.cases):,} recordings allow a grid of {most:,} combinations. Make it coarser.")
    places = defaultdict(list)
    for place, settings in enumerate(combinations):
        places[slow_key(question.analysis, settings)].append(place)
    variants = []
    for shared in places.values():
        own = [question.own_settings(combinations[place]) for place in shared]
        grid = RatioGrid.of(own) if question.analysis.name == "power_ratio" and len(own) > 1 else None
        variants.append(_Variant(shared, own, grid))
    work = partial(_tally_case, analysis=question.analysis.name, target=question.target.name, variants=variants)
    tallies = np.empty((len(cohort.cases), len(combinations), len(COLUMNS[question.target.kind])), np.float32)
    cases: list[Case] = []
    left_out, fingerprints = list(cohort.left_out), []
    for case, (fingerprint, rows) in usable(work, cohort.cases, left_out, workers):
        tallies[len(cases)] = rows
        cases.append(case)
        fingerprints.append(fingerprint)
    return Measured(cases, tallies[: len(cases)], left_out, fingerprints)


def usable(work: Any, cases: Sequence[Case], left_out: list[LeftOut], workers: Workers) -> Iterator[tuple[Case, Any]]:
    """Each case with what `work` made of it. Those that fail join `left_out`, and it is an error if all do."""
    any_left = False
    for outcome in run_batch(partial(_or_reason, work), cases, **vars(workers)):
        if outcome.error is not None or isinstance(outcome.value, str):
            left_out.append(LeftOut(outcome.item.name, str(outcome.error or outcome.value), outcome.error is not None))
        else:
            any_left = True
            yield outcome.item, outcome.value
    if not any_left:
        raise BreathmarkError(f"No recording could be scored. {reasons(left_out)}")


def reasons(left_out: Sequence[LeftOut]) -> str:
    counts = Counter("could not be read" if one.is_error else one.reason for one in left_out)
    example = next((f" The first error: {one.reason}" for one in left_out if one.is_error), "")
    return "Left out: " + ", ".join(f"{reason} ({count:,})" for reason, count in counts.most_common()) + f".{example}"


def prepare_case(case: Case, *, analysis: str, target: str, settings: Settings) -> Subject:
    return prepare(case, get_analysis(analysis), find_target(analysis, target), [settings])[0]


def _or_reason(work: Any, case: Case) -> Any:
    try:
        return work(case)
    except NoTruth as reason:
        return str(reason)


def _tally_case(case: Case, *, analysis: str, target: str, variants: Sequence[_Variant]) -> tuple[Fingerprint, Table]:
    method, scored = get_analysis(analysis), find_target(analysis, target)
    rows = np.empty((sum(len(variant.places) for variant in variants), len(COLUMNS[scored.kind])), np.float32)
    subjects = prepare(case, method, scored, [variant.combinations[0] for variant in variants])
    for variant, subject in zip(variants, subjects, strict=True):
        if variant.grid is not None and variant.grid.suits(subject.truth):
            rows[variant.places] = variant.grid.tally(subject)
        else:
            rows[variant.places] = tally(subject, method, scored, variant.combinations)
    return subjects[0].fingerprint, rows
