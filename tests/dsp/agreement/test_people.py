import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.agreement import folds_by_person, interval_by_person, interval_of_sums


def test_repeating_a_persons_recordings_does_not_narrow_the_interval():
    values = np.random.default_rng(0).normal(size=100)
    once = interval_by_person(range(100), lambda drawn: values[drawn].mean())
    repeated = np.repeat(values, 10)
    assert interval_by_person(np.repeat(range(100), 10), lambda drawn: repeated[drawn].mean()) == pytest.approx(once)
    assert once[1] - once[0] == pytest.approx(2 * 1.96 * values.std() / 10, rel=0.1)


def test_the_fast_interval_is_the_same_interval():
    random = np.random.default_rng(0)
    people, values = random.integers(20, size=90), random.normal(size=90)
    fast = interval_of_sums(people, np.column_stack([values, np.ones(90)]), lambda total: total[0] / total[1])
    assert fast == pytest.approx(interval_by_person(people, lambda drawn: values[drawn].mean()))


def test_one_person_or_none_gives_no_interval():
    assert interval_by_person(["a", "a"], len) is None
    assert interval_of_sums([], np.zeros((0, 2)), sum) is None
    assert interval_by_person([None, None], len) == (2, 2)


@given(st.lists(st.tuples(st.integers(0, 12), st.booleans()), min_size=1, max_size=60), st.integers(2, 6))
def test_a_person_is_in_one_fold_no_fold_is_empty_and_order_does_not_matter(items, count):
    people, strata = zip(*items, strict=True)
    folds = folds_by_person(people, count, strata=strata)
    assert len(set(zip(people, folds, strict=True))) == len(set(people))
    assert set(folds) == set(range(min(count, len(set(people)))))
    assert list(folds_by_person(people[::-1], count, strata=strata[::-1])) == list(folds[::-1])


def test_folds_share_a_rare_class_and_follow_the_seed():
    rare = np.arange(100) < 10
    folds = folds_by_person(range(100), strata=rare)
    assert list(np.bincount(folds[rare])) == [2] * 5
    assert list(folds) != list(folds_by_person(range(100), strata=rare, seed=1))
