"""Fit T ≈ K·E + C, and score it on people whom the fit has not seen."""

from collections.abc import Sequence

import numpy as np

from dsp.agreement import error_statistics, folds_by_person, interval_of_sums, regression
from explorer.model.calibration import CalibrationFit

FEWEST_PEOPLE = 4


def fit_line(
    estimates: Sequence[float | None], truths: Sequence[float | None], people: Sequence[str | None], *, is_ratio: bool
) -> CalibrationFit | None:
    """None with too few people, or if the estimates do not vary. Rows that lack either value are left out."""
    e, t = np.array(estimates, dtype=float), np.array(truths, dtype=float)
    known = np.isfinite(e) & np.isfinite(t)
    e, t, people = e[known], t[known], [person for person, keep in zip(people, known, strict=True) if keep]
    folds = folds_by_person(people, len(people))
    count = len(set(folds))
    if count < FEWEST_PEOPLE or (line := regression(e, t)) is None:
        return None
    answers, constants = np.empty((2, len(t)))
    for fold in set(folds):
        out = folds == fold
        constants[out] = t[~out].mean()
        others = regression(e[~out], t[~out])
        answers[out] = constants[out] if others is None else others.slope * e[out] + others.intercept
    if is_ratio:
        answers = np.clip(answers, 0, 100)
    gains = np.abs(constants - t) - np.abs(answers - t)
    interval = interval_of_sums(people, np.c_[gains, np.ones(len(t))], lambda sums: sums[0] / sums[1])
    fitted, constant, raw = (error_statistics(t, answer) for answer in (answers, constants, e))
    return CalibrationFit(
        k=line.slope,
        c=line.intercept,
        r=line.r,
        recordings=len(t),
        people=count,
        ae=fitted.ae or 0.0,
        rmse=fitted.rmse or 0.0,
        constant_ae=constant.ae or 0.0,
        constant_rmse=constant.rmse or 0.0,
        better=bool(interval and interval[0] > 1e-9),
        uncalibrated_ae=raw.ae if is_ratio else None,
        uncalibrated_rmse=raw.rmse if is_ratio else None,
    )
