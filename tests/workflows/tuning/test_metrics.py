import mir_eval
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics as sk

from dsp.agreement import auc, bland_altman, interval_by_person, tally_events
from explorer.analyses import get_analysis, resolve_settings
from explorer.analyses.ratio_grid import RatioGrid
from explorer.model.truth import ONSETS, RATE, WHEEZE, Truth
from explorer.workflows.tuning.metrics import intervals, score
from explorer.workflows.tuning.prepared import PreparedCase
from explorer.workflows.tuning.tally import tally

seeds = st.integers(0, 10_000)
RATIO = get_analysis("power_ratio")


def detections(rng, count=60):
    truth = np.r_[0, 1, rng.integers(2, size=count - 2)]
    scores = (truth + rng.normal(size=count)).round(1)
    return np.column_stack([truth, scores > 0.4, scores, np.full((count, 5), np.nan)])


def scored(target, tallies, weights=None):
    weights = np.ones(len(tallies)) if weights is None else weights
    return {name: values[0, 0] for name, values in score(target, tallies[:, None], weights[None]).items()}


@given(seeds)
def test_detection_scores_agree_with_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    tallies, weights = detections(rng), np.r_[1, 1, rng.integers(4, size=58)].astype(float)
    ours, (truth, found, scores) = scored(WHEEZE, tallies, weights), tallies[:, :3].T
    theirs = {
        "balanced_accuracy": sk.balanced_accuracy_score(truth, found, sample_weight=weights),
        "sensitivity": sk.recall_score(truth, found, sample_weight=weights),
        "specificity": sk.recall_score(truth, found, sample_weight=weights, pos_label=0),
        "precision": sk.precision_score(truth, found, sample_weight=weights),
        "f1": sk.f1_score(truth, found, sample_weight=weights),
        "auc": sk.roc_auc_score(truth, scores, sample_weight=weights),
        "average_precision": sk.average_precision_score(truth, scores, sample_weight=weights),
    }
    assert {name: ours[name] for name in theirs} == pytest.approx(theirs)
    assert np.isnan(ours["event_f1"])


@given(seeds)
def test_value_scores_agree_with_libraries_and_a_refusal_is_a_miss(seed):
    rng = np.random.default_rng(seed)
    truth = rng.uniform(8, 30, 20)
    estimate = truth + rng.normal(size=20)
    ours, limits = scored(RATE, np.r_[np.c_[truth, estimate], [[12, np.nan]] * 5]), bland_altman(truth, estimate)
    assert ours == pytest.approx(
        {
            "within": np.sum(np.abs(estimate - truth) <= 1.0001) / 25,
            "mean_error": sk.mean_absolute_error(truth, estimate),
            "rmse": sk.root_mean_squared_error(truth, estimate),
            "bias": limits.bias,
            "lower_limit": limits.lower,
            "upper_limit": limits.upper,
            "r": stats.pearsonr(truth, estimate)[0],
            "answered": 0.8,
        }
    )


def test_a_constant_correlates_with_nothing():
    assert np.isnan(scored(RATE, np.c_[np.full(7, 12.3), np.arange(7.0)])["r"])


@given(seeds)
def test_onset_scores_agree_with_mir_eval(seed):
    rng = np.random.default_rng(seed)
    true_s = np.arange(1.0, 40, 2)
    found_s = np.sort(np.r_[true_s[rng.random(20) < 0.8] + rng.normal(0, 0.3), rng.uniform(1, 39, 5)]).clip(1, 40)
    arrays = {"entropy": np.zeros(1), "clock": np.array([0, 1, 41]), "peak_hz": np.array(1.0), "rate_bpm": np.empty(0)}
    arrays["valleys"] = np.array([found_s, np.zeros(len(found_s)), np.ones(len(found_s))])
    subject = PreparedCase(arrays, Truth(events=tuple((start, start + 2) for start in true_s)), None, b"")
    entropy, settings = get_analysis("entropy"), resolve_settings({"thr2_factor": 0})
    ours = scored(ONSETS, tally(subject, entropy, ONSETS, [settings]))
    theirs = mir_eval.onset.f_measure(true_s, np.array(entropy.decide(arrays, settings).onsets_s), window=0.5)
    assert (ours["f1"], ours["precision"], ours["sensitivity"]) == pytest.approx(theirs)


def test_intervals_resample_people_rather_than_recordings():
    tallies = np.repeat(detections(np.random.default_rng(1), 40), 10, axis=0)
    people = np.repeat(np.arange(40), 10).astype(str)
    low, high = intervals(WHEEZE, tallies, people)["auc"]
    expected = interval_by_person(people, lambda chosen: auc(tallies[chosen, 0], tallies[chosen, 2]))
    assert (low, high) == pytest.approx(expected, abs=0.03)
    assert high - low > 2.5 * np.diff(intervals(WHEEZE, tallies, np.arange(400).astype(str))["auc"])[0]
    assert intervals(WHEEZE, tallies, ["one"] * 400)["auc"] is None


def ratio_subject(rng, count):
    ratio = (3 + rng.exponential(2, count) * rng.uniform(0.2, 2)).round(1).astype(np.float32)
    arrays = {"magnitude": ratio, "power": ratio**2, "peak_hz": np.full(count, 400, np.float32)}
    # Times on the windows' own edges test events that only touch.
    starts = np.sort(rng.integers(0, 2 * count + 2, rng.integers(6))) / 32
    ends = np.maximum.accumulate(starts + rng.integers(1, 30, len(starts)) / 32)
    events = tuple(zip(starts.tolist(), ends.tolist(), strict=True))
    truth = Truth(1.0, None if rng.random() < 0.1 else events, (*events, (0.5, 1.0)))
    return PreparedCase(arrays | {"clock": np.array([0.0625, 0.0625, 8000])}, truth, None, b"")


@given(seeds, st.integers(0, 150))
def test_the_ratio_grid_equals_the_instant_half(seed, count):
    rng = np.random.default_rng(seed)
    subject = ratio_subject(rng, count)
    combinations = [
        resolve_settings(
            {
                "wheeze_ratio": rng.choice([3.3, 4.1, 5, 7, 20]),
                "wheeze_windows": rng.integers(1, 13),
                "wheeze_share": rng.integers(11) / 10,
                "spectrum": rng.choice(["magnitude", "power"]),
                "ratio_skip_s": rng.choice([0, 0, 1.5]),
            }
        )
        for _ in range(60)
    ]
    plain = tally(subject, RATIO, WHEEZE, combinations)
    np.testing.assert_array_equal(RatioGrid.of(combinations)(subject.arrays, subject.truth)[:, :-1], plain[:, :-1])


def test_nested_events_and_points_are_left_to_the_instant_half():
    assert RatioGrid.of([resolve_settings()])({}, Truth(1.0, ((0, 5), (1, 2)))) is None
    assert RatioGrid.of([resolve_settings()])({}, Truth(1.0, ((1, 1),))) is None


@given(seeds)
def test_events_are_counted_as_agreement_counts_them(seed):
    subject, settings = ratio_subject(np.random.default_rng(seed), 120), resolve_settings({"wheeze_ratio": 5})
    events = subject.truth.events or ()
    marks = [(mark.start_s, mark.end_s) for mark in RATIO.decide(subject.arrays, settings).segments]
    whole, within = tally_events(events, marks), tally_events(events, marks, within=subject.truth.labelled)
    expected = (
        [np.nan] * 4 if subject.truth.events is None else [whole.matched, whole.missed, whole.extra, within.extra]
    )
    np.testing.assert_array_equal(tally(subject, RATIO, WHEEZE, [settings])[0, 3:7], expected)
