"""Agreement on measured numbers. Differences are estimate minus reference, and a pair with a gap is left out.

`scipy.stats` gives the same line and r, but takes 3 to 5 times as long in every fold and sweep, after a slow import.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

_LIMITS_SD = 1.96


@dataclass(frozen=True)
class Errors:
    n: int
    bias: float | None = None
    ae: float | None = None
    """The mean absolute error."""
    rmse: float | None = None
    nrmse_pct: float | None = None
    """RMSE as a percentage of the reference's mean (Reyes et al. 2014)."""
    rho: float | None = None
    """The uncentred correlation of Reyes et al. 2014, which is near 1 for any two positive series."""
    r: float | None = None
    """Pearson's correlation."""


@dataclass(frozen=True)
class Regression:
    """y ≈ slope · x + intercept."""

    slope: float
    intercept: float
    r: float | None
    n: int


@dataclass(frozen=True, eq=False)
class BlandAltman:
    means: NDArray[np.float64]
    differences: NDArray[np.float64]
    bias: float | None = None
    sd: float | None = None
    lower: float | None = None
    """The 95 % limits of agreement: the bias ∓ 1.96 SD."""
    upper: float | None = None


def error_statistics(reference: ArrayLike, estimate: ArrayLike) -> Errors:
    x, y = _complete(reference, estimate)
    if not len(x):
        return Errors(0)
    errors = y - x
    rmse = float(np.sqrt(np.mean(errors**2)))
    return Errors(
        n=len(x),
        bias=float(errors.mean()),
        ae=float(np.abs(errors).mean()),
        rmse=rmse,
        nrmse_pct=100 * rmse / abs(float(x.mean())) if x.mean() else None,
        rho=_cosine(x, y),
        r=pearson_r(x, y),
    )


def pearson_r(first: ArrayLike, second: ArrayLike) -> float | None:
    """None where either side is constant."""
    x, y = _complete(first, second)
    return _cosine(x - x.mean(), y - y.mean()) if _varies(x) and _varies(y) else None


def regression(x: ArrayLike, y: ArrayLike) -> Regression | None:
    """The least-squares line of y on x. None unless x takes two values."""
    xs, ys = _complete(x, y)
    if not _varies(xs):
        return None
    centred = (xs - xs.mean()) / np.ptp(xs)
    slope = float(centred @ (ys - ys.mean()) / (centred @ centred) / np.ptp(xs))
    return Regression(slope, float(ys.mean() - slope * xs.mean()), pearson_r(xs, ys), len(xs))


def bland_altman(reference: ArrayLike, estimate: ArrayLike) -> BlandAltman:
    x, y = _complete(reference, estimate)
    means, differences = (x + y) / 2, y - x
    if len(x) < 2:
        return BlandAltman(means, differences, float(differences[0]) if len(x) else None)
    bias, sd = float(differences.mean()), float(differences.std(ddof=1))
    return BlandAltman(means, differences, bias, sd, bias - _LIMITS_SD * sd, bias + _LIMITS_SD * sd)


def _complete(first: ArrayLike, second: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    x, y = np.asarray(first, dtype=float).ravel(), np.asarray(second, dtype=float).ravel()
    if len(x) != len(y):
        raise ValueError(f"The two series differ in length: {len(x)} and {len(y)}.")
    known = np.isfinite(x) & np.isfinite(y)
    return x[known], y[known]


def _varies(values: NDArray[np.float64]) -> bool:
    # A spread that is only rounding would give a confident correlation of noise.
    return len(values) > 1 and bool(np.ptp(values) > 1e-12 * np.abs(values).max())


def _cosine(x: NDArray[np.float64], y: NDArray[np.float64]) -> float | None:
    if not x.any() or not y.any():
        return None
    x, y = x / np.abs(x).max(), y / np.abs(y).max()
    return float(np.clip(x @ y / np.sqrt((x @ x) * (y @ y)), -1, 1))
