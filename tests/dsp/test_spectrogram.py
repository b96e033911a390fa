import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from dsp import spectrogram
from dsp.loudness import loudness


def picture(samples, rate_hz, start_s, end_s, **options):
    options = {"window_s": 0.064, "top_hz": 2000, "columns": 400, "floor_db": -120, **options}
    return spectrogram.picture(samples, rate_hz, start_s=start_s, end_s=end_s, **options)


def brightest_s(shown):
    column = shown.levels.sum(axis=0).argmax()
    return shown.start_s + (column + 0.5) / shown.levels.shape[1] * (shown.end_s - shown.start_s)


@pytest.mark.parametrize("rate_hz", [2000, 8000, 44100])
@pytest.mark.parametrize("window_s", [0.016, 0.064, 0.256])
def test_a_tone_is_drawn_at_its_pitch(rate_hz, window_s):
    tone = np.sin(2 * np.pi * 500 * np.arange(3 * rate_hz) / rate_hz)
    shown = picture(tone, rate_hz, 1, 2, window_s=window_s, floor_db=-100)
    row_hz = shown.top_hz / (len(shown.levels) - 1)
    assert shown.levels.sum(axis=1).argmax() * row_hz == pytest.approx(500, abs=row_hz)


def test_levels_are_scipys_power_density():
    tone = 0.1 * np.sin(2 * np.pi * 500 * np.arange(12000) / 4000)
    expected = signal.periodogram(tone[:256], 4000, "hann")[1].max()
    level = picture(tone, 4000, 1, 2).levels.max()
    assert level / spectrogram.STEPS_PER_DB - 120 == pytest.approx(10 * np.log10(expected), abs=0.5)


@given(st.floats(0.2, 199.8), st.floats(0.05, 140))
def test_a_click_is_drawn_at_its_time_at_any_zoom(click_s, span_s):
    samples = np.zeros(200 * 2000, dtype=np.float32)
    samples[round(click_s * 2000)] = 1
    shown = picture(samples, 2000, click_s - span_s / 3, click_s + 2 * span_s / 3, window_s=0.016)
    assert brightest_s(shown) == pytest.approx(click_s, abs=0.004 + span_s / 400)
    assert shown.highs.max() == 1


def test_a_click_survives_in_the_summary_of_a_long_sound():
    samples = np.random.default_rng(0).normal(0, 1e-3, 900 * 4000).astype(np.float32)
    samples[round(777.7 * 4000)] = 1
    whole = spectrogram.summary(samples, 4000, floor_db=-130)
    shown = spectrogram.crop(whole, start_s=100, end_s=900, top_hz=1000, columns=700)
    assert shown.levels.shape[1] <= 700
    assert shown.top_hz == 1000
    assert brightest_s(shown) == pytest.approx(777.7, abs=1.2)


@pytest.mark.parametrize("length", [1, 2, 400])
def test_silence_and_scraps_give_a_picture(length):
    shown = picture(np.zeros(length), 8000, 0, 1)
    assert shown.levels.size
    assert not shown.levels.any()
    assert spectrogram.contrast(shown) == (0, 255)
    assert loudness(np.zeros(length), 8000).levelling_gain == 1


def test_levelling_makes_faint_and_loud_recordings_alike():
    noise = np.random.default_rng(0).normal(size=80000)
    for dbfs in (-68, -21):
        samples = noise * 10 ** (dbfs / 20)
        assert 20 * np.log10(samples.std() * loudness(samples + 0.1, 8000).levelling_gain) == pytest.approx(
            -24, abs=0.5
        )
