import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from dsp.tone_response import TONE_S, TONES_HZ, stepped_tones, tone_response


@settings(max_examples=12)
@given(st.sampled_from([4000, 8000, 44100]), st.floats(0, 5), st.floats(-30, 6))
def test_a_known_filter_is_recovered_within_1_db_wherever_the_tones_start(rate_hz, lead_s, gain_db):
    known = signal.butter(2, [120, 600], "bandpass", fs=rate_hz, output="sos")
    heard = signal.sosfilt(known, np.pad(stepped_tones(rate_hz), (round(lead_s * rate_hz), rate_hz // 3)))
    heard += 1e-3 * np.random.default_rng(0).normal(size=len(heard))
    expected = 20 * np.log10(np.abs(signal.sosfreqz(known, TONES_HZ, fs=rate_hz)[1]))
    audible = expected > -35
    measured = tone_response(10 ** (gain_db / 20) * heard, rate_hz)
    assert measured[audible] == pytest.approx(expected[audible] + gain_db, abs=1)


@pytest.mark.parametrize("stalls", [True, False], ids=["input stalls", "samples are lost"])
@pytest.mark.parametrize("seed", range(6))
def test_dropouts_in_the_input_do_not_lower_a_tone(seed, stalls):
    random, rate_hz = np.random.default_rng(seed), 8000
    heard = np.pad(stepped_tones(rate_hz), (0, rate_hz))
    for tone in sorted([*random.choice(len(TONES_HZ), 4, replace=False)] * 2, reverse=True):
        at, gap = round((tone + random.uniform(0.1, 0.9)) * TONE_S * rate_hz), random.integers(24, 100)
        heard = np.insert(heard, at, np.zeros(gap)) if stalls else np.delete(heard, slice(at, at + gap))
    heard = np.pad(heard, (rate_hz, 0))
    assert tone_response(heard + 1e-3 * random.normal(size=len(heard)), rate_hz) == pytest.approx(0, abs=0.5)


def test_mains_hum_does_not_raise_the_tones_beside_it():
    heard = np.pad(stepped_tones(8000), 8000)
    hum = 0.1 * np.sin(2 * np.pi * 50 * np.arange(len(heard)) / 8000)
    assert tone_response(heard + hum, 8000) == pytest.approx(0, abs=0.5)


def test_a_harmonic_does_not_pass_for_a_tone_that_the_device_cuts():
    cut = signal.sosfilt(signal.butter(8, 140, fs=8000, output="sos"), stepped_tones(8000))
    measured = tone_response(np.tanh(8 * cut) + 1e-4 * np.random.default_rng(0).normal(size=len(cut)), 8000)
    assert np.isfinite(measured[:4]).all()
    assert np.isnan(measured[TONES_HZ >= 800]).all()


@pytest.mark.parametrize("samples", [np.zeros(80000), np.ones(100), np.random.default_rng(0).normal(size=80000)])
def test_a_sound_without_the_tones_gives_almost_no_points(samples):
    assert np.isfinite(tone_response(samples, 8000)).sum() <= 1


@pytest.mark.parametrize("seed", range(4))
def test_breaths_do_not_pass_for_the_tones(seed):
    times_s = np.arange(20 * 8000) / 8000
    loudness = 0.02 + np.maximum(np.sin(2 * np.pi * times_s / 3), 0)
    breaths = loudness * np.random.default_rng(seed).normal(size=len(times_s))
    assert np.isfinite(tone_response(breaths, 8000)).sum() <= 2


@pytest.mark.parametrize("noise", [1e-4, 3e-2])
@pytest.mark.parametrize("end", ["first", "last"])
def test_a_recording_that_misses_the_first_or_last_tones_gives_the_true_curve_or_none(end, noise):
    tones, random = stepped_tones(4000), np.random.default_rng(0)
    for lost_s in [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1.0, 2.3, 4.0]:
        lost, quiet = round(lost_s * 4000), np.zeros(6 * 4000)
        heard = np.concatenate([tones[lost:], quiet] if end == "first" else [quiet, tones[:-lost]])
        measured = tone_response(heard + noise * random.normal(size=len(heard)), 4000)
        assert np.isnan(measured).all() or measured == pytest.approx(0, abs=1), lost_s
        assert np.isnan(measured).all() or lost_s < TONE_S
        assert np.isfinite(measured).all() or lost_s > 0.1
