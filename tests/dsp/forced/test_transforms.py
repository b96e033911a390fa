import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from dsp.forced import picture
from dsp.forced.cwt import morlet_cwt
from dsp.forced.faults import is_clipped
from dsp.forced.preprocess import RATE_HZ, stretch
from dsp.forced.proxy import flow_proxy, strong_cells
from dsp.forced.stft import sliding_stft
from dsp.forced.time_zero import back_extrapolate
from dsp.forced.vfcdm import vfcdm

TIMES = np.arange(4 * 2450) / RATE_HZ
INNER = slice(300, -300)


def tone(hz, amplitude=1.0):
    return amplitude * np.cos(2 * np.pi * hz * TIMES)


@pytest.mark.parametrize(("first", "last"), [(100, 700), (750, 120)])
def test_vfcdm_tracks_a_clean_chirp_within_half_a_hertz(first, last):
    power, frequency_hz = vfcdm(signal.chirp(TIMES, first, 4, last), RATE_HZ)
    ridge = frequency_hz[power.argmax(axis=0), np.arange(len(TIMES))]
    assert np.abs(ridge - (first + (last - first) * TIMES / 4))[INNER].max() < 0.5


def test_vfcdm_equals_the_two_stages_written_out_sample_by_sample():
    noise, steps, centre = np.random.default_rng(0).normal(size=len(TIMES)), np.arange(len(TIMES)), 0.18

    def demodulated(samples, phase, cutoff):
        return np.convolve(samples * np.exp(-1j * phase), signal.firwin(65, cutoff, fs=1), "same")

    fixed = 2 * np.pi * centre * steps
    component = 2 * (demodulated(noise, fixed, 0.03) * np.exp(1j * fixed)).real
    phase = np.unwrap(np.angle(signal.hilbert(component)))
    second = demodulated(component, phase, 0.015)
    power, frequency_hz = vfcdm(noise, RATE_HZ)
    np.testing.assert_allclose(power[3, INNER], (2 * np.abs(second[INNER])) ** 2, rtol=0.01)
    expected_hz = np.gradient(phase + np.unwrap(np.angle(second))) * RATE_HZ / (2 * np.pi)
    assert np.median(np.abs(frequency_hz[3] - expected_hz)) < 0.05


def test_vfcdm_keeps_two_tones_apart_and_dips_6_db_between_bands():
    power, frequency_hz = vfcdm(tone(294) + tone(600, 0.5), RATE_HZ)
    assert power[[2, 4], INNER].mean(axis=1) == pytest.approx([1, 0.25], rel=0.02)
    assert frequency_hz[[2, 4], INNER].mean(axis=1) == pytest.approx([294, 600], abs=0.1)
    assert vfcdm(tone(367.5), RATE_HZ)[0].max(axis=0)[INNER].mean() == pytest.approx(0.25, rel=0.05)


def test_the_stft_equals_scipys():
    noise = np.random.default_rng(1).normal(size=3000)
    expected = signal.stft(noise, window=np.hamming(74), nperseg=74, noverlap=73, nfft=256)[2]
    np.testing.assert_allclose(sliding_stft(noise, RATE_HZ)[0], 4 * np.abs(expected[:, :3000]) ** 2, rtol=1e-4)


@pytest.mark.parametrize("transform", [vfcdm, morlet_cwt, sliding_stft])
def test_every_transform_draws_a_tone_at_its_pitch_and_power(transform):
    power, frequency_hz = transform(tone(441, 0.3), RATE_HZ)
    assert np.median(picture.ridge_hz(power, frequency_hz, 25)) == pytest.approx(441, rel=0.03)
    assert np.median(power.max(axis=0)) == pytest.approx(0.09, rel=0.05)
    rows = picture.power_grid(power, frequency_hz, 25).mean(axis=1)
    assert (np.flatnonzero(rows == rows.max()).mean() + 0.5) * picture.TOP_HZ / picture.ROWS == pytest.approx(
        441, abs=14
    )


@given(st.floats(50, 100, width=32), st.integers(0, 100))
def test_the_flow_proxy_sums_the_powers_within_th_p_of_each_samples_largest(th_p, seed):
    power = np.random.default_rng(seed).exponential(size=(20, 50))
    expected = np.where(100 * (power / power.max(axis=0)) >= th_p, power, 0).sum(axis=0)
    np.testing.assert_allclose(flow_proxy(strong_cells(power), 50, th_p=th_p), expected, rtol=1e-5)


@pytest.mark.parametrize(("hz", "low_db", "high_db"), [(100, -0.15, 0.05), (790, -0.15, 0.05), (1000, -200, -59)])
def test_preprocessing_passes_up_to_800_hz(hz, low_db, high_db):
    sound = np.sin(2 * np.pi * hz * np.arange(3 * 16000) / 16000) + 0.5
    assert low_db < 10 * np.log10(2 * np.mean(stretch(sound, 16000, 1, 2) ** 2)) < high_db


def test_time_zero_is_where_the_steepest_line_meets_the_full_lung():
    expired = np.interp(np.arange(300) / 100, [0, 0.5, 0.7, 1.0, 3], [0, 0, 0.1, 1.6, 3])
    assert back_extrapolate(expired, 100) == pytest.approx(0.68)


def test_flat_tops_are_clipping_at_any_level_but_round_ones_are_not():
    noise = np.random.default_rng(2).normal(size=20000)
    assert is_clipped(0.01 * np.clip(noise, -1.5, 1.5) + 0.2)
    assert not is_clipped(noise)
    assert not is_clipped(np.round(8000 * np.sin(2 * np.pi * 60 * np.arange(48000) / 48000)))
