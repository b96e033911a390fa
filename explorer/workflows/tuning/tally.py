"""Compare one recording's results with its truth. A tally is a row of `metrics.COLUMNS`."""

import math
from collections.abc import Sequence

import numpy as np

from dsp.agreement import match_events, match_onsets
from explorer.engine.run import classified
from explorer.model.analysis import Analysis
from explorer.model.results import Result
from explorer.model.settings import Settings
from explorer.model.truth import POOR, Events, Target, Truth, overlapping
from explorer.workflows.breathing.reference import compare_onsets, match_tolerance_s
from explorer.workflows.tuning.metrics import Table
from explorer.workflows.tuning.prepared import PreparedCase


def tally(subject: PreparedCase, analysis: Analysis, target: Target, combinations: Sequence[Settings]) -> Table:
    """A row for each combination of the analysis's own settings, by its instant half."""
    results = (classified(analysis, analysis.decide(subject.arrays, one), subject.classifiers) for one in combinations)
    if target.kind == "values":
        return np.array([(subject.truth.value, result.values[target.name]) for result in results], dtype=float)
    if target.kind == "detection":
        return np.array([_detection(result, subject.truth, target) for result in results], dtype=float)
    # Neighbouring thresholds mostly find the same onsets.
    found = [tuple(result.values["onsets_s"]) for result in results]
    rows = {onsets_s: _onsets(onsets_s, subject) for onsets_s in set(found)}
    return np.array([rows[onsets_s] for onsets_s in found], dtype=float)


def _detection(result: Result, truth: Truth, target: Target) -> tuple[float | None, ...]:
    marks = [(mark.start_s, mark.end_s) for mark in result.segments or ()]
    if target == POOR:
        found, score = not result.values["usable"], 1 - result.values["score"]
    else:
        # Without a score of its own, an analysis ranks recordings by its count, as Chamberlain et al. do.
        found, score = result.values.get("present", bool(marks)), result.values.get("score", len(marks))
    if truth.events is None:
        return truth.value, found, score, None, None, None, None, marks[0][0] if marks else None
    if not marks:
        return truth.value, found, score, 0, len(truth.events), 0, 0, truth.events[0][0] if truth.events else None
    extra, missed = np.array(marks), list(truth.events)
    if truth.events:
        pairs = match_events(truth.events, marks)
        extra, missed = extra[pairs.extra], [truth.events[index] for index in pairs.missed]
    labelled = overlapping(extra[:, 0], extra[:, 1], truth.labelled).sum()
    at_s = missed[0][0] if missed else extra[0, 0] if len(extra) else None
    return truth.value, found, score, len(marks) - len(extra), len(missed), len(extra), labelled, at_s


def _onsets(onsets_s: Sequence[float], subject: PreparedCase) -> tuple[float, ...]:
    if timing := subject.timing:
        found = compare_onsets(timing.reference, onsets_s, offset_s=timing.offset_s, duration_s=timing.duration_s)
        matched_s, errors_s, missed_s, extra_s = found.matched_s, found.errors_s, found.missed_s, found.extra_s
    else:
        matched_s, errors_s, missed_s, extra_s = _against_phases(np.array(onsets_s), subject.truth.events or ())
    wrong_s = np.concatenate([missed_s, extra_s])
    at_s = wrong_s.min() if wrong_s.size else matched_s[np.abs(errors_s).argmax()] if matched_s.size else math.nan
    return len(errors_s), len(missed_s), len(extra_s), np.abs(errors_s).sum(), errors_s.sum(), at_s


def _against_phases(found_s: Table, phases: Events) -> tuple[Table, Table, Table, Table]:
    """Only labelled time counts. An onset at a phase's end belongs to the next phase, which may have no label."""
    tolerance_s = match_tolerance_s(np.diff(phases))
    # A phase that was under way when the recording began has no onset in it.
    true_s = np.unique([start_s for start_s, _ in phases if start_s > 0])
    pairs = match_onsets(true_s, found_s, tolerance_s=tolerance_s)
    extra_s = found_s[pairs.extra]
    labelled = overlapping(extra_s + tolerance_s, extra_s + tolerance_s, phases)
    return true_s[pairs.reference], pairs.errors_s, true_s[pairs.missed], extra_s[labelled]
