import mir_eval
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import cohen_kappa_score

from dsp.agreement import EventTally, covered_s, match_events, match_onsets, tally_events

onsets = st.lists(st.integers(0, 400).map(lambda tick: tick / 16), max_size=60)
events = st.lists(st.tuples(st.integers(0, 90), st.integers(1, 10)).map(lambda e: (e[0], e[0] + e[1])), max_size=40)


@given(onsets, onsets)
def test_as_many_onsets_match_as_in_mir_eval(reference, found):
    pairs = match_onsets(reference, found, tolerance_s=0.5)
    assert len(pairs.found) == len(mir_eval.util.match_events(np.array(reference), np.array(found), 0.5))
    assert np.all(np.abs(pairs.errors_s) <= 0.5)
    assert sorted([*pairs.found, *pairs.extra]) == list(range(len(found)))
    assert sorted([*pairs.reference, *pairs.missed]) == list(range(len(reference)))


def test_the_nearest_onset_is_taken_unless_that_costs_a_pair():
    assert match_onsets([1.0], [0.7, 1.1], tolerance_s=0.5).errors_s == pytest.approx([0.1])
    assert match_onsets([1.0, 1.5], [0.6, 1.1], tolerance_s=0.5).errors_s == pytest.approx([-0.4, -0.4])


def test_a_night_of_onsets_in_one_chain_all_match():
    reference = np.arange(20_000.0)
    assert match_onsets(reference, reference + 0.4, tolerance_s=0.7).f1 == 1


@given(events, events)
def test_event_matching_is_the_largest_there_is(reference, found):
    overlaps = np.array([[a < d and c < b for c, d in found] for a, b in reference], dtype=float)
    overlaps = overlaps.reshape(len(reference), len(found))
    pairs = match_events(reference, found)
    assert len(pairs.found) == overlaps[linear_sum_assignment(overlaps, maximize=True)].sum()
    assert overlaps[pairs.reference, pairs.found].all()
    assert len(set(pairs.found)) == len(set(pairs.reference)) == len(pairs.found)


def test_touching_events_do_not_match_but_a_point_inside_does():
    assert match_events([(0, 1)], [(1, 2)]).f1 == 0
    assert match_events([(0, 1), (3, 3)], [(0.5, 0.5), (3, 3)]).f1 == 1


@given(events, events)
def test_time_kappa_equals_scikit_learns_on_a_grid(reference, found):
    reference = [*reference, (0, 1)]
    grids = [[any(a <= t < b for a, b in side) for t in range(110)] for side in (reference, found)]
    assert tally_events(reference, found, duration_s=110).kappa == pytest.approx(cohen_kappa_score(*grids), abs=1e-9)
    assert covered_s(reference) == sum(grids[0])


def test_unlabelled_time_does_not_count_against_partial_labels():
    reference, found = [(1, 2)], [(0.8, 2.0), (4.5, 5.5), (8, 9)]
    assert tally_events(reference, found, duration_s=10).extra == 2
    tally = tally_events(reference, found, within=[(1, 2), (4, 5), (6, 7)])
    assert (tally.matched, tally.extra, tally.missed) == (1, 1, 0)
    assert (tally.both_s, tally.found_only_s, tally.neither_s) == (1, 0.5, 1.5)
    assert tally.boundary_error_s == pytest.approx(0.1)


def test_tallies_add_up_and_an_empty_one_knows_nothing():
    total = sum([tally_events([(0, 1)], [(0, 1)]), tally_events([(0, 1)], [])], EventTally())
    assert (total.matched, total.extra, total.missed, total.f1) == (1, 0, 1, pytest.approx(2 / 3))
    for empty in (tally_events([], [], duration_s=5), tally_events([(0, 1)], [], within=[])):
        assert (empty.f1, empty.kappa, empty.boundary_error_s) == (None, None, None)


def test_an_event_that_ends_before_it_starts_is_refused():
    with pytest.raises(ValueError, match="before it starts"):
        match_events([(2, 1)], [])
