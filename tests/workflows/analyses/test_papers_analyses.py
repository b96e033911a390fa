"""The `entropy` and `power_ratio` analyses."""

import json

import numpy as np
import pytest
import soxr
from scipy import signal

from dsp import simulate
from dsp.agreement import match_events, match_onsets
from explorer.analyses import get_analysis, resolve_settings
from explorer.engine.run import run_analysis
from explorer.model.sound import Sound

BREATHING = simulate.breathing(24, rate_bpm=20, added=[simulate.Wheezes(level_db=3)], seed=3)


def run(name, samples=BREATHING.samples, rate_hz=8000, **changes):
    return run_analysis(get_analysis(name), Sound.from_array(samples, rate_hz), resolve_settings(changes))


def spans(result):
    return [(mark.start_s, mark.end_s) for mark in result.segments]


def test_entropy_finds_the_onsets_and_the_rate():
    result = run("entropy")
    pairs = match_onsets(BREATHING.onsets_s, result.onsets_s, tolerance_s=0.1)
    assert len(pairs.reference) >= len(BREATHING.onsets_s) - 2
    assert not len(pairs.extra)
    assert result.rate_bpm == pytest.approx(BREATHING.rate_bpm, abs=1)


def test_the_ratio_marks_each_wheeze_with_its_band():
    result = run("power_ratio")
    truth = [(event.start_s, event.end_s) for event in BREATHING.labelled("wheeze")]
    assert match_events(truth, spans(result)).f1 == 1
    assert (result.count, result.present) == (len(truth), True)
    assert all(300 < mark.low_hz < mark.high_hz < 520 for mark in result.segments)


CHANGES = {
    "faint": lambda x: (0.01 * x, 8000),
    "offset": lambda x: (x + 0.4, 8000),
    "44.1 kHz and offset": lambda x: (soxr.resample(x, 8000, 44100) + 0.2, 44100),
    "11.025 kHz": lambda x: (soxr.resample(x, 8000, 11025), 11025),
}


@pytest.mark.parametrize("change", CHANGES)
def test_gain_dc_and_resampling_leave_the_answers(change):
    changed = CHANGES[change](BREATHING.samples)
    np.testing.assert_allclose(run("entropy", *changed).onsets_s, run("entropy").onsets_s, atol=0.003)
    assert run("entropy", *changed).rate_bpm == pytest.approx(run("entropy").rate_bpm, abs=0.01)
    assert spans(run("power_ratio", *changed)) == spans(run("power_ratio"))


def test_2_khz_sound_is_analysed():
    low = soxr.resample(BREATHING.samples, 8000, 2000)
    assert spans(run("power_ratio", low, 2000)) == spans(run("power_ratio"))
    assert run("entropy", low, 2000).rate_bpm == pytest.approx(run("entropy").rate_bpm, abs=0.2)


NOISE = np.random.default_rng(0).normal(0, 0.1, 8000 * 20)
NOTHING = {"silence": 0 * NOISE, "constant": 0 * NOISE + 0.3, "white noise": NOISE}
NOTHING |= {f"{size} samples": NOISE[:size] for size in (1, 30, 400, 4000)}


@pytest.mark.parametrize("case", NOTHING)
def test_sound_without_breaths_gives_nothing_found(case):
    entropy, ratio = run("entropy", NOTHING[case]), run("power_ratio", NOTHING[case])
    assert entropy.to_json() == {"onsets_s": [], "rate_bpm": None}
    assert entropy.warnings
    assert ratio.to_json() == {"count": 0, "present": False, "segments": []}
    assert ratio.summary == ("too short to judge" if "too short" in str(ratio.warnings) else "none detected")
    assert all(np.isfinite(curve.values).all() for curve in (entropy.curves["entropy"], ratio.curves["ratio"]))


def test_digital_silence_around_the_sound_only_shifts_the_answers():
    padded = np.concatenate([np.zeros(24000), BREATHING.samples, np.zeros(24000)])
    assert not len(
        match_onsets(np.add(run("entropy").onsets_s, 3), run("entropy", padded).onsets_s, tolerance_s=0.05).missed
    )
    np.testing.assert_allclose(spans(run("power_ratio", padded)), np.add(spans(run("power_ratio")), 3), atol=0.07)


def test_under_10_s_there_are_onsets_but_no_rate():
    result = run("entropy", BREATHING.samples[: round(9.9 * 8000)])
    assert result.rate_bpm is None
    assert len(result.onsets_s) > 4


def test_the_thresholds_thin_the_onsets():
    assert len(run("entropy", thr1=0, thr2_factor=0).onsets_s) > len(run("entropy").onsets_s) > 0
    assert run("entropy", thr1=1).onsets_s == []
    assert np.diff(run("entropy", thr2_factor=2).onsets_s).min() > 2.8


def test_in_power_most_white_noise_passes_the_papers_threshold():
    above = {
        kind: np.mean(run("power_ratio", NOISE, spectrum=kind).curves["ratio"].values > 4)
        for kind in ("power", "magnitude")
    }
    assert above["power"] > 0.6
    assert above["magnitude"] < 0.01


def test_the_start_can_be_skipped():
    assert spans(run("power_ratio"))[0][0] < 5 < spans(run("power_ratio", ratio_skip_s=5))[0][0]
    assert "leaves no sound" in run("power_ratio", ratio_skip_s=30).warnings[0]


@pytest.mark.parametrize("name", ["entropy", "power_ratio"])
def test_every_setting_works_at_both_ends_of_its_range(name):
    for setting in get_analysis(name).settings:
        for value in setting.choices or (setting.low, setting.high):
            result = run(name, BREATHING.samples[:96000], **{setting.name: value})
            assert json.dumps(result.values, allow_nan=False)


@pytest.mark.parametrize("rate_hz", [400, 1000])
def test_a_rate_too_low_for_the_band_is_said(rate_hz):
    assert "below the wheeze ratio's band" in run("power_ratio", NOISE[:8000], rate_hz).warnings[0]


@pytest.mark.parametrize("high_hz", [200, 400, 800])
def test_entropy_finds_no_breaths_in_steady_noise_of_a_narrow_band(high_hz):
    band = signal.butter(4, (100, high_hz), "bandpass", fs=8000, output="sos")
    result = run("entropy", signal.sosfilt(band, np.random.default_rng(0).normal(size=120_000)))
    assert (result.onsets_s, result.rate_bpm) == ([], None)
