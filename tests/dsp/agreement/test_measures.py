import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

from dsp.agreement import bland_altman, error_statistics, pearson_r, regression

X = np.random.default_rng(0).uniform(10, 30, 50)
Y = 0.8 * X + np.random.default_rng(1).normal(3, 2, 50)


def test_errors_equal_scikit_learns():
    errors = error_statistics(X, Y)
    assert errors.ae == pytest.approx(metrics.mean_absolute_error(X, Y))
    assert errors.rmse == pytest.approx(metrics.root_mean_squared_error(X, Y))
    assert errors.nrmse_pct == pytest.approx(100 * errors.rmse / X.mean())
    assert errors.rho == pytest.approx(metrics.pairwise.cosine_similarity([X], [Y])[0, 0])
    assert errors.r == pytest.approx(stats.pearsonr(X, Y).statistic)


def test_regression_equals_scipys():
    line, expected = regression(X, Y), stats.linregress(X, Y)
    assert (line.slope, line.intercept, line.r) == pytest.approx(tuple(expected)[:3])


def test_limits_of_agreement_are_around_estimate_minus_reference():
    limits = bland_altman([1, 2, 3, None], [2, 4, 6, 5])
    assert (limits.bias, limits.sd, limits.lower, limits.upper) == pytest.approx((2, 1, 0.04, 3.96))


def test_too_little_data_gives_none():
    assert error_statistics([], []).ae is None
    assert error_statistics([0], [0]).rho is None
    assert pearson_r([0.1 + 0.2, 0.3, 0.3], [1, 2, 3]) is None
    assert regression([2, 2], [1, 3]) is None
    assert bland_altman([1], [2]).upper is None
