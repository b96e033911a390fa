import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.svm import SVC

from dsp.adventitious.count_svm import fit_svm, left_out_answers
from dsp.adventitious.power_ratio import occurrences, power_ratios


def test_the_ratio_is_that_of_the_papers_stft_at_44100_hz():
    times_s = np.arange(3 * 44100) / 44100
    samples = np.random.default_rng(0).normal(size=len(times_s)) + times_s / 3 * np.sin(2 * np.pi * 400 * times_s)
    hertz, _, spectrum = signal.stft(samples, 44100, "hamming", 5512, 2756, 8820, boundary=None, padded=False)
    size = np.abs(spectrum)
    peak, band = size[(hertz > 249) & (hertz < 801)].max(axis=0), size[(hertz > 59) & (hertz < 901)]
    found = power_ratios(samples, 44100)
    np.testing.assert_allclose(found.magnitude, peak / band.mean(axis=0), rtol=0.02)
    np.testing.assert_allclose(found.power, peak**2 / (band**2).mean(axis=0), rtol=0.03)
    assert set(found.peak_hz[-10:]) == {400}


@pytest.mark.parametrize(
    ("pattern", "windows", "share", "expected"),
    [
        (".xxx.xxxx.xxxxxx", 4, 1.0, [[5, 8], [10, 15]]),
        ("x....x.....x", 5, 0.4, []),
        ("x...x...x", 5, 0.4, [[0, 8]]),
        ("xx....xx", 5, 0.4, [[0, 1], [6, 7]]),
        ("xx", 5, 0.4, [[0, 1]]),
        ("xxx", 5, 0.6, [[0, 2]]),
        ("....", 5, 0.0, []),
        ("", 5, 0.4, []),
    ],
)
def test_an_occurrence_is_one_maximal_run(pattern, windows, share, expected):
    marked = np.array([sign == "x" for sign in pattern], dtype=bool)
    assert occurrences(marked, windows=windows, share=share).tolist() == expected


@given(st.lists(st.booleans(), max_size=60), st.integers(1, 9), st.floats(0, 1))
def test_occurrences_are_apart_and_end_on_marked_windows(marked, windows, share):
    marked = np.array(marked, dtype=bool)
    found = occurrences(marked, windows=windows, share=share)
    assert marked[found].all()
    assert (found[1:, 0] > found[:-1, 1]).all()


@pytest.mark.parametrize("seed", range(3))
def test_the_svm_answers_as_scikit_learns_does_on_every_file(seed):
    rng = np.random.default_rng(seed)
    wheezy = rng.random(150) < 0.15
    counts, people = rng.poisson(np.where(wheezy, 5, 0.7)), rng.integers(0, 12, 150)
    model = SVC(kernel="linear", class_weight="balanced", tol=1e-6)
    scores = cross_val_predict(
        model, counts[:, None], wheezy, groups=people, cv=LeaveOneGroupOut(), method="decision_function"
    )
    clear = np.abs(scores) > 1e-3
    np.testing.assert_array_equal(left_out_answers(counts, wheezy, people.tolist())[clear], scores[clear] > 0)


def test_a_rare_class_is_still_found():
    counts, wheezy = np.array([0] * 90 + [2] * 6 + [2] * 4), np.arange(100) >= 96
    weight, intercept = fit_svm(counts, wheezy)
    assert weight * 2 + intercept > 0 > intercept
