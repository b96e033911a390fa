import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp import simulate
from dsp.breath.airflow import airflow
from dsp.breath.phases import integral, mean_rate_bpm


def tidal(rate_hz, duration_s=41):
    """15 breaths a minute, reversing at every even second."""
    return np.sin(np.pi / 2 * np.arange(0, duration_s, 1 / rate_hz))


def onsets(air):
    return [phase.start_s for phase in air.phases if phase.reversal]


@given(
    st.sampled_from([3.90625, 25, 100, 1000, 10_000]),
    st.sampled_from([0, 0.2, -0.5, 512]),
    st.sampled_from([1e-4, 1, 3000]),
    st.booleans(),
)
def test_onsets_ignore_the_rate_the_unit_and_the_zero_error(rate_hz, zero_error, gain, as_volume):
    flow = gain * (tidal(rate_hz, 41.9) + zero_error)
    air = airflow(integral(flow, rate_hz) if as_volume else flow, rate_hz, is_volume=as_volume)
    np.testing.assert_allclose(onsets(air), np.arange(2, 41, 2), atol=0.015)
    assert [phase.inspiration for phase in air.phases[:3]] == [True, False, True]
    assert mean_rate_bpm(air.phases) == pytest.approx(15, abs=0.05)
    assert np.ptp(air.volume) == pytest.approx(gain * 4 / np.pi, rel=0.05)


def test_an_apnoea_gives_the_zero_and_its_noise_makes_no_onset():
    rest = np.zeros(800)
    flow = np.concatenate([rest, tidal(100, 12), rest, tidal(100, 12), rest])
    air = airflow(flow + 0.1 + np.random.default_rng(0).normal(0, 0.03, len(flow)), 100)
    assert air.zero_from == "apnoea"
    np.testing.assert_allclose(onsets(air), [10, 12, 14, 16, 18, 28, 30, 32, 34, 36, 38], atol=0.1)
    assert (air.phases[0].start_s, air.phases[-1].end_s) == pytest.approx((8, 40), abs=0.1)
    assert mean_rate_bpm(air.phases) == pytest.approx(15, abs=0.3)


def test_a_zero_that_wanders_through_the_night_is_followed():
    flow = tidal(25, 1201)
    air = airflow(flow + np.linspace(-0.5, 1.5, len(flow)), 25)
    np.testing.assert_allclose(onsets(air), np.arange(2, 1201, 2), atol=0.05)
    assert np.ptp(air.volume) < 2


def test_a_gap_stays_a_gap_and_holds_no_phase():
    flow = tidal(100)
    flow[1100:1900] = flow[2550:2553] = np.nan
    air = airflow(flow, 100)
    assert np.flatnonzero(np.isnan(air.flow + air.volume)).tolist() == list(range(1100, 1900))
    np.testing.assert_allclose(onsets(air), [2, 4, 6, 8, 10, *range(20, 41, 2)], atol=0.02)
    assert not any(phase.start_s < 15 < phase.end_s for phase in air.phases)


@pytest.mark.parametrize("ratio", [40, 82])
@pytest.mark.parametrize("breaths", [0, 5])
def test_a_forced_blow_keeps_its_volume(ratio, breaths):
    blow = simulate.forced_blow(fev1_fvc_pct=ratio)
    air = airflow(np.concatenate([0.4 * tidal(200, 4 * breaths), blow.flow_l_s]), 200)
    assert air.volume.max() - air.volume[-1] == pytest.approx(blow.fvc_l, abs=0.05)


def test_the_tail_of_a_lone_blow_is_not_taken_for_the_zero():
    air = airflow(-np.exp(-np.arange(0, 8, 0.01) / 2), 100)
    assert air.zero_from == "nothing"
    assert air.volume[-1] == pytest.approx(-2 * (1 - np.exp(-4)), abs=0.01)


@pytest.mark.parametrize(
    "values",
    [[], [1.0], np.zeros(500), np.full(500, 7.0), np.full(500, np.nan), np.random.default_rng(0).normal(size=3000)],
)
@pytest.mark.parametrize("is_volume", [False, True])
def test_a_trace_without_breathing_has_no_phases(values, is_volume):
    assert airflow(np.array(values, dtype=float), 100, is_volume=is_volume).phases == []
