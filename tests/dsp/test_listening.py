import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from dsp.listening import MARGIN_S, band_passed, brought_out, slowed
from dsp.simulate import Crackles, Wheezes, breathing

RATE = 8000


def tone(pitch_hz, seconds=2.0, rate=RATE):
    return np.sin(2 * np.pi * pitch_hz * np.arange(int(seconds * rate)) / rate)


def decibels(sound, against):
    return 10 * np.log10(np.mean(np.square(sound)) / np.mean(np.square(against)))


@pytest.mark.parametrize("rate", [2000, 8000, 44100])
@pytest.mark.parametrize(("pitch_hz", "speed"), [(130, 0.25), (437, 0.5), (801, 0.75)])
def test_slowing_keeps_pitch_and_level(pitch_hz, speed, rate):
    slow = slowed(tone(pitch_hz, 1, rate), rate, speed=speed)
    frequencies, power = signal.periodogram(slow, rate, "hann", 8 * rate)
    assert len(slow) == round(rate / speed)
    assert frequencies[power.argmax()] == pytest.approx(pitch_hz, rel=0.01)
    assert slow[rate // 4 : -rate // 4].std() == pytest.approx(0.5**0.5, rel=0.05)


@pytest.mark.parametrize("speed", [0.5, 0.25])
def test_slowing_plays_each_click_once_at_its_new_time(speed):
    sound = 0.01 * np.random.default_rng(0).standard_normal(2 * RATE)
    clicks_s = np.array([0.4, 0.75, 1.3])
    for start in (clicks_s * RATE).astype(int):
        sound[start : start + 40] += tone(650)[:40] * np.hanning(40)
    peaks, _ = signal.find_peaks(np.abs(slowed(sound, RATE, speed=speed)), height=0.25, distance=60)
    assert peaks / RATE * speed == pytest.approx(clicks_s, abs=0.01)


def test_slowing_adds_no_clicks_to_dull_sound():
    crackling = breathing(5, site="vesicular", added=[Crackles("coarse", 20)], noise_db=None).samples
    slow = slowed(crackling, RATE, speed=0.5)[RATE:-RATE]
    assert decibels(band_passed(slow, RATE, low_hz=3000, high_hz=4000), slow) < -60


def test_the_band_passes_unchanged_and_the_rest_does_not():
    heard = band_passed(tone(200) + tone(450) + tone(700), RATE, low_hz=400, high_hz=500)
    assert heard[2000:-2000] == pytest.approx(tone(450)[2000:-2000], abs=1e-3)


@pytest.mark.parametrize(("part", "added"), [("tones", Wheezes(phase="inspiration")), ("clicks", Crackles())])
def test_an_aid_keeps_its_own_kind_of_sound_and_drops_the_breath(part, added):
    plain, case = (breathing(8, site="vesicular", added=kinds, heart_db=None).samples for kinds in ([], [added]))
    other = "clicks" if part == "tones" else "tones"
    assert decibels(brought_out(case, RATE, part=part), case - plain) > -5
    assert decibels(brought_out(plain, RATE, part=part), plain) < -15
    assert decibels(brought_out(case, RATE, part=other), case) < -14


@pytest.mark.parametrize("part", ["tones", "clicks"])
def test_pieces_with_margins_join_without_a_seam(part):
    sound = breathing(6, added=[Wheezes(phase="both"), Crackles()]).samples
    cut = 16000
    piece = brought_out(sound[cut:], RATE, part=part)[round(MARGIN_S * RATE) :]
    assert piece == pytest.approx(brought_out(sound, RATE, part=part)[-len(piece) :], abs=1e-5)


@given(st.integers(0, 700), st.sampled_from([0.0, 1e-6, 1.0]), st.sampled_from([2000, 4500, 44100]))
def test_any_scrap_of_sound_gives_finite_samples_of_the_right_length(count, size, rate):
    sound = size * np.random.default_rng(count).standard_normal(count)
    results = [brought_out(sound, rate, part=part) for part in ("tones", "clicks")]
    results += [band_passed(sound, rate, low_hz=0, high_hz=300), slowed(sound, rate, speed=0.5)]
    assert [len(result) for result in results] == [count, count, count, 2 * count]
    assert all(np.isfinite(result).all() for result in results)


def test_librosa_loads_with_the_warm_up_and_neither_before_nor_after():
    script = """
import sys, numpy
from dsp import listening
import explorer.workflows.listening.viewing
assert "numba" not in sys.modules
listening.warm_up()
loaded = set(sys.modules)
listening.slowed(numpy.ones(9000), 4000, speed=0.5)
assert "numba" in loaded and not [name for name in sys.modules.keys() - loaded if name.startswith("librosa")]
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[2])
