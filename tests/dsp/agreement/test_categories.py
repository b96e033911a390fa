from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from dsp import agreement


def test_table_iii_of_chamberlain_gives_its_agreement_and_kappa():
    table = [[23, 4, 1], [7, 19, 0], [1, 0, 2]]
    assert agreement.observed_agreement(table) == pytest.approx(0.772, abs=5e-4)
    assert agreement.cohen_kappa(table) == pytest.approx(0.582, abs=5e-4)


@given(st.lists(st.tuples(st.sampled_from("abc"), st.sampled_from("abc")), max_size=40))
def test_matrix_and_kappa_equal_scikit_learns(pairs):
    first, second = zip(*pairs, ("a", "b"), strict=True)
    matrix = agreement.confusion_matrix(first, second, "abc")
    assert np.array_equal(matrix, metrics.confusion_matrix(first, second, labels=list("abc")))
    assert agreement.cohen_kappa(matrix) == pytest.approx(metrics.cohen_kappa_score(first, second))


@given(st.integers(0, 1000), st.integers(3, 6))
def test_fleiss_kappa_equals_its_definition_by_items(seed, raters):
    ratings = np.random.default_rng(seed).integers(4, size=(raters, 25))
    votes = (ratings[:, :, None] == np.arange(4)).sum(axis=0)
    observed = ((votes * (votes - 1)).sum(axis=1) / (raters * (raters - 1))).mean()
    chance = ((votes.sum(axis=0) / votes.sum()) ** 2).sum()
    pairs = sum(agreement.confusion_matrix(a, b, range(4)) for a, b in combinations(ratings, 2))
    assert agreement.fleiss_kappa(pairs) == pytest.approx((observed - chance) / (1 - chance))


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 5)), max_size=40))
def test_auc_equals_scikit_learns_with_ties(cases):
    truth, scores = zip(*cases, (True, 2), (False, 3), strict=True)
    assert agreement.auc(truth, scores) == pytest.approx(metrics.roc_auc_score(truth, scores))


def test_auc_leaves_out_missing_scores():
    assert agreement.auc([1, 0, 0], [0.9, 0.1, None]) == 1


def test_sensitivity_and_specificity():
    assert agreement.sensitivity_specificity([1, 1, 0, 0, 0, 0], [1, 0, 1, 0, 0, 0]) == (0.5, 0.75)


def test_what_cannot_be_known_is_none():
    empty = agreement.confusion_matrix([], [], "ab")
    assert agreement.observed_agreement(empty) is None
    assert agreement.cohen_kappa(empty) is None
    assert agreement.cohen_kappa([[5, 0], [0, 0]]) is None
    assert agreement.auc([1, 1], [0.2, 0.3]) is None
    assert agreement.sensitivity_specificity([], []) == (None, None)
