import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from scipy.stats import gaussian_kde

from dsp.blocks import resample
from dsp.breath.entropy import entropy_curve, parzen_entropy

SHAPES = {
    "noise": lambda rng, n: rng.normal(size=n),
    "tone": lambda rng, n: np.sin(rng.uniform(0.1, 3) * np.arange(n)),
    "heavy tails": lambda rng, n: rng.standard_cauchy(size=n),
    "one click": lambda rng, n: np.eye(n)[rng.integers(n)],
    "two levels": lambda rng, n: np.resize([0.0, 1.0, 1.0], n),
    "far from zero": lambda rng, n: 1e6 + rng.uniform(size=n),
}


def direct_integral(window):
    factor = 1.06 * len(window) ** -0.2
    reach = 7 * factor * window.std(ddof=1)
    grid = np.linspace(window.min() - reach, window.max() + reach, 800)
    density = gaussian_kde(window, factor)(grid)
    return -np.trapezoid(density * np.log(density + 1e-300), grid)


@given(st.integers(0, 999), st.sampled_from([63, 157, 315]), st.sampled_from([1e-9, 1.0, 3e4]))
def test_the_fast_form_matches_the_direct_integral(seed, size, gain):
    rng = np.random.default_rng(seed)
    windows = gain * np.array([make(rng, size) for make in SHAPES.values()])
    np.testing.assert_allclose(parzen_entropy(windows), [direct_integral(row) for row in windows], atol=0.002)


def test_a_constant_window_has_no_entropy_and_spares_its_neighbours():
    windows = np.array([np.full(157, 0.3), np.random.default_rng(0).normal(size=157)])
    assert parzen_entropy(windows).tolist() == [-np.inf, pytest.approx(direct_integral(windows[1]), abs=0.001)]


def test_blocks_leave_no_seam():
    samples = np.random.default_rng(1).normal(size=8000 * 110)
    sections = signal.butter(4, (100, 3000), "bandpass", fs=6300, output="sos")
    whole = signal.sosfiltfilt(sections, resample(samples, 8000, target_hz=6300))
    expected = parzen_entropy(np.lib.stride_tricks.sliding_window_view(whole, 157)[::78])
    np.testing.assert_allclose(entropy_curve(samples, 8000).nats[10:-10], expected[10:-10], atol=1e-4)


def test_digital_silence_does_not_stretch_the_scale():
    noise = np.random.default_rng(2).normal(size=16000)
    padded = np.concatenate([np.zeros(40000), noise, np.zeros(8000), noise])
    assert np.ptp(entropy_curve(padded, 8000).nats) < 1.3 * np.ptp(entropy_curve(noise, 8000).nats)
