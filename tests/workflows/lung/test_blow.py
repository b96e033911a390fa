import numpy as np
import pytest
import soxr

from dsp import simulate
from explorer.analyses import blow, get_analysis
from explorer.engine.run import run_analysis
from explorer.formats.sound import read_sound
from explorer.model.blow import LIMIT, NO_BLOW
from explorer.model.errors import UsageError
from explorer.model.sound import Sound

SETTINGS = {"transform": "vfcdm", "th_p": 100.0}
RATE = 4000


def forced(samples, rate_hz=RATE, **changes):
    return run_analysis(get_analysis("forced"), Sound.from_array(samples, rate_hz), SETTINGS | changes)


@pytest.fixture(scope="module")
def case():
    return simulate.forced_blow(fev1_fvc_pct=70, rate_hz=RATE)


@pytest.mark.parametrize(("lead_s", "noise_db", "shaped"), [(0, -60, False), (2.5, -25, False), (1, -35, True)])
def test_noise_that_follows_the_standard_flows_gives_their_ratios_within_2_points(
    standard_waveforms, lead_s, noise_db, shaped
):
    errors, random = [], np.random.default_rng(0)
    for seed, (expired, reference) in enumerate(standard_waveforms):
        flow = np.pad(np.maximum(np.gradient(expired), 0), (round(100 * lead_s), 100))
        if shaped:
            samples = simulate.blow_sound(flow, 100, noise_db=noise_db, rate_hz=RATE, seed=seed)
        else:
            power = np.repeat(flow / flow.max(), RATE // 100) + 10 ** (noise_db / 10)
            samples = 0.1 * np.sqrt(power) * random.normal(size=len(power))
        errors.append(forced(samples).fev1_fvc_pct - 100 * reference["fev1_l"] / reference["fvc_l"])
    assert np.abs(errors).mean() < 2


@pytest.mark.parametrize("transform", ["vfcdm", "cwt", "stft"])
def test_the_first_second_starts_at_the_blow_not_at_the_file_or_the_breath_in(case, transform):
    result = forced(case.samples, transform=transform)
    assert result.start_s == pytest.approx(case.start_s, abs=0.04)
    assert result.fev1_fvc_pct == pytest.approx(70, abs=4)
    assert result.warnings == (LIMIT,)


def test_gain_dc_and_resampling_leave_the_ratio_and_scale_the_powers(case):
    plain = forced(case.samples)
    changed = forced(0.01 * soxr.resample(case.samples, RATE, 44100) + 0.1, 44100)
    assert changed.fev1_fvc_pct == pytest.approx(plain.fev1_fvc_pct, abs=0.2)
    assert changed.e_fvc == pytest.approx(1e-4 * plain.e_fvc, rel=0.01)


def test_a_lower_th_p_admits_more_power_but_does_not_move_the_start(case):
    strict, loose = forced(case.samples), forced(case.samples, th_p=50.0)
    assert loose.e_fvc > 1.1 * strict.e_fvc
    assert loose.start_s == strict.start_s


def test_the_total_stops_before_the_next_breath(case):
    breath = (
        0.4 * np.abs(case.samples).max() / 4 * np.hanning(2 * RATE) * np.random.default_rng(0).normal(size=2 * RATE)
    )
    result = forced(np.concatenate([case.samples[: round(8 * RATE)], breath]))
    assert 7 < result.end_s < 8.5


@pytest.mark.parametrize(
    "samples",
    [
        np.zeros(5 * RATE),
        np.full(3, 0.5),
        np.random.default_rng(0).normal(size=5 * RATE),
        np.pad(np.random.default_rng(0).normal(size=RATE // 10), 2 * RATE),
    ],
    ids=["silence", "three samples", "steady noise", "a knock"],
)
def test_sound_without_a_blow_has_no_numbers(samples):
    result = forced(samples)
    assert result.summary == NO_BLOW
    assert set(result.values.values()) == {None}


@pytest.mark.parametrize("site", ["tracheal", "vesicular"])
@pytest.mark.parametrize("rate_bpm", [8, 12, 25])
def test_tidal_breathing_is_no_blow(site, rate_bpm):
    assert forced(simulate.breathing(30, site=site, rate_bpm=rate_bpm, rate_hz=RATE).samples).summary == NO_BLOW


def test_clipping_a_cut_off_and_a_wheeze_are_each_named(case):
    times_s = np.arange(len(case.samples)) / RATE
    wheeze = case.samples.std() * 2 * np.sin(2 * np.pi * 420 * times_s) * (np.abs(times_s - case.start_s - 0.9) < 0.4)
    limit = np.abs(case.samples).max() / 3
    assert forced(np.clip(case.samples, -limit, limit)).warnings == (blow.CLIPPED, LIMIT)
    assert forced(case.samples[: round((case.start_s + 1.2) * RATE)]).warnings == (blow.CUT_OFF, LIMIT)
    assert forced(case.samples + wheeze).warnings == (blow.TONAL, LIMIT)


def test_clipping_is_still_named_after_resampling_has_rippled_its_tops(case):
    wide = soxr.resample(case.samples, RATE, 48000)
    clipped = np.clip(wide, -wide.max() / 3, wide.max() / 3)
    assert blow.CLIPPED in forced(soxr.resample(clipped, 48000, 44100), 44100).warnings
    assert blow.CLIPPED not in forced(soxr.resample(wide, 48000, 44100), 44100).warnings


def test_trials_are_found_in_a_long_recording_across_block_seams(case):
    rest = np.tile(case.samples[-RATE:], 107)
    sound = Sound.from_array(np.concatenate([case.samples, rest, case.samples, case.samples]), RATE)
    expected = case.start_s + np.array([0, case.duration_s + 107, 2 * case.duration_s + 107])
    assert [found.start_s for found in blow.find_blows(sound)] == pytest.approx(expected, abs=0.04)


def test_dragging_the_end_to_the_first_second_gives_100_and_dragging_nothing_changes_nothing(case):
    mapped = blow.blow_map(Sound.from_array(case.samples, RATE), SETTINGS)
    reading = blow.read_blow(mapped, 100)
    assert blow.read_blow(mapped, 100, end_s=reading.start_s + 1).fev1_fvc_pct == pytest.approx(100)
    assert blow.read_blow(mapped, 100, start_s=reading.start_s, end_s=reading.end_s).e_fvc == reading.e_fvc
    assert blow.read_blow(mapped, 100, start_s=9, end_s=1).e_fev1 <= reading.e_fev1


def test_any_selection_is_mapped_up_to_a_stated_length():
    times_s = np.arange(40 * RATE) / RATE
    sound = Sound.from_array(0.1 * np.sin(2 * np.pi * 300 * times_s), RATE)
    mapped = blow.blow_map(sound, SETTINGS, start_s=2, end_s=39)
    assert (mapped.blow, mapped.span_s) == (None, (2, 2 + blow.LONGEST_S))
    assert "first 30 s" in mapped.warnings[0]
    assert np.median(mapped.ridge.values) == pytest.approx(300, abs=0.5)
    assert blow.read_blow(mapped, 100).fev1_fvc_pct == pytest.approx(100 / 30, rel=0.02)
    with pytest.raises(UsageError, match="Select at least"):
        blow.blow_map(sound, SETTINGS, start_s=50, end_s=60)


def test_real_blows_are_found_and_real_tidal_breathing_is_not(real_data):
    assert all(blow.find_blow(read_sound(path)) for path in sorted(real_data.glob("spiromask/*.flac"))[::3])
    tidal = [real_data / "tracheal-flow/patient.wav", *sorted(real_data.glob("rrujo/**/*.flac"))[::15]]
    assert not any(blow.find_blow(read_sound(path)) for path in tidal)


@pytest.mark.parametrize("where", [(1, 0), (0, 1), (1, 1)])
def test_a_blow_is_found_beside_breaths_in_that_sound_as_much_as_it_does(where):
    out = 5.5 * np.exp(-1.2 * np.arange(6 * RATE) / RATE)
    breath_in = out.sum() * np.pi / (4 * RATE) * np.sin(np.linspace(0, np.pi, 2 * RATE))
    rest = np.zeros(RATE // 2)
    power = np.concatenate([rest, where[0] * breath_in, rest, out, rest, where[1] * breath_in, rest]) + 1e-4
    result = forced(0.05 * np.sqrt(power) * np.random.default_rng(1).normal(size=len(power)))
    assert result.start_s == pytest.approx(3, abs=0.05)
    assert result.fev1_fvc_pct == pytest.approx(70, abs=4)
