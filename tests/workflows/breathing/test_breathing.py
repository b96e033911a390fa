"""A sound against its trace: alignment, onsets, rate, power law and place in the breath."""

import json

import numpy as np
import pytest
from scipy import signal

from dsp import simulate
from dsp.blocks import resample
from dsp.breath.power_law import mean_power, sound_power
from dsp.frames import band_pass
from explorer.analyses import get_analysis, resolve_settings
from explorer.engine.run import run_analysis
from explorer.formats.sound import read_sound
from explorer.formats.traces import read_trace
from explorer.model.errors import UsageError
from explorer.model.sound import Sound
from explorer.model.trace import Trace, TraceSource
from explorer.workflows.breathing.align import auto_align
from explorer.workflows.breathing.comparison import compare_breathing
from explorer.workflows.breathing.reference import compare_onsets, place_in_breath, sampled, trace_reference
from explorer.workflows.breathing.tables import power_law_table

SINE = Trace(np.sin(np.pi / 3 * np.arange(0, 25, 0.01)), 100)  # reverses every 3 s, inspiration first


def pair(made, *, sound_from_s=0.0, trace_to_s=999):
    sound = Sound.from_array(made.samples[round(sound_from_s * made.rate_hz) :], made.rate_hz)
    return sound, Trace(made.flow_l_s[: trace_to_s * 200], made.flow_rate_hz, calibrated=True)


def compare(sound, trace, offset_s=0.0, **options):
    entropy = run_analysis(get_analysis("entropy"), sound, resolve_settings())
    return compare_breathing(sound, trace_reference(trace), entropy, offset_s=offset_s, **options)


@pytest.fixture(scope="module")
def tracheal(real_data):
    folder = real_data / "tracheal-flow"
    return read_sound(folder / "patient.wav"), read_trace(TraceSource(str(folder / "patient_flow.csv")))


def test_entropy_finds_the_real_reversals_as_well_as_the_paper(tracheal):
    found = compare(*tracheal).onsets.to_json()
    assert found["total"] == 11
    assert found["matched"] >= 10
    assert found["error_s"] < 0.052


@pytest.mark.parametrize(("unit", "flagged"), [("L/s", False), ("uncalibrated", True)])
def test_a_k_that_cannot_be_held_against_the_papers_says_so(unit, flagged):
    fit = {"alpha": 2.0, "alpha_se": 0.1, "k": 0.5}
    law = {"inspiration": fit, "expiration": fit, "flow_unit": unit, "flow_r": 0.9}
    cells = {row[0]: row[1] for row in power_law_table({"Here": [{"power_law": law}]}).rows}
    assert ("not in L/s" in cells["k, inspiration"]) == flagged


def later(values, count, how):
    """The same values, `count` samples later. A negative count crops the start."""
    if count < 0:
        return values[-count:]
    return np.concatenate([np.full(count, 0 if how == "zeros" else values[0]), values])


@pytest.mark.parametrize("shift_s", [-3, -1.234, 0.61, 3])
@pytest.mark.parametrize("how", ["zeros", "edge"])
def test_auto_recovers_a_real_shift_however_it_is_made(tracheal, shift_s, how):
    sound, trace = tracheal
    moved_sound = later(sound.samples, round(shift_s * sound.rate_hz), how)
    moved_trace = later(trace.values, round(-shift_s * trace.rate_hz), how)
    for samples, values in ((moved_sound, trace.values), (sound.samples, moved_trace), (sound.samples, -moved_trace)):
        found = auto_align(Sound.from_array(samples[:150_000], sound.rate_hz), Trace(values[:15_000], trace.rate_hz))
        assert found.offset_s == pytest.approx(shift_s, abs=0.02)
        assert not found.ambiguous


def test_a_drifting_volume_channel_gives_the_breaths_of_its_flow(real_data):
    path = str(real_data / "formats" / "labchart_flow_volume.txt")
    flow, volume = (trace_reference(read_trace(TraceSource(path, block=2, kind=kind))) for kind in ("flow", "volume"))
    np.testing.assert_allclose(volume.onsets_s, flow.onsets_s, atol=0.05)
    assert np.ptp(volume.volume.values) < 5.5


def test_a_phone_may_start_a_minute_late():
    found = auto_align(*pair(simulate.breathing(130, seed=1), sound_from_s=60, trace_to_s=90))
    assert (found.offset_s, found.ambiguous) == (pytest.approx(-60, abs=0.02), False)
    assert len(found.runners_up) == 4


@pytest.mark.parametrize("made", [simulate.forced_blow(fev1_fvc_pct=55), simulate.breathing(site="vesicular", seed=1)])
def test_a_faint_phase_does_not_slip_the_match(made):
    assert auto_align(*pair(made, sound_from_s=0.3)).offset_s == pytest.approx(-0.3, abs=0.02)


def test_loud_wheezes_do_not_blur_the_match():
    found = auto_align(*pair(simulate.breathing(14, rate_bpm=20, added=[simulate.Wheezes(level_db=4)], seed=4)))
    assert (found.offset_s, found.ambiguous) == (pytest.approx(0, abs=0.02), False)


def test_a_volume_trace_with_a_gap_aligns():
    sound, flow = pair(simulate.breathing(40, seed=2), sound_from_s=2)
    volume = np.cumsum(flow.values + 0.2) / 200
    volume[3000:4000] = np.nan
    assert auto_align(sound, Trace(volume, 200, "volume")).offset_s == pytest.approx(-2, abs=0.02)


def test_breathing_to_a_metronome_stays_not_aligned():
    found = auto_align(*pair(simulate.breathing(40, unevenness=0), sound_from_s=5))
    assert found.ambiguous
    assert found.confidence < 0.5
    assert found.warnings[0].startswith("Not aligned")


@pytest.mark.parametrize("samples", [np.zeros(80000), np.random.default_rng(0).normal(size=80000), np.arange(900.0)])
def test_sound_without_breaths_is_not_aligned(samples):
    assert auto_align(Sound.from_array(samples, 8000), SINE).ambiguous


@pytest.mark.parametrize("values", [np.zeros(3000), np.full(3000, np.nan), np.ones(1), SINE.values[:150]])
def test_a_trace_without_breaths_is_not_aligned_and_compares_nothing(values):
    sound, trace = pair(simulate.breathing(12))[0], Trace(values, 100)
    assert auto_align(sound, trace).offset_s is None
    found = json.loads(json.dumps(compare(sound, trace).to_json(), allow_nan=False))
    assert (found["onsets"]["total"], found["rate"]["rmse_bpm"], found["power_law"]["flow_r"]) == (0, None, None)


def test_onsets_count_only_where_both_were_recording():
    found = compare_onsets(trace_reference(SINE), [0.5, 4.02, 6.96, 8.5], offset_s=1, duration_s=11)
    np.testing.assert_allclose(found.errors_s, [0.02, -0.04], atol=1e-3)
    np.testing.assert_allclose([found.missed_s, found.extra_s], [[10], [8.5]], atol=1e-3)
    assert found.summary == "onset error 30 ± 14 ms, 1 missed, 1 extra"


def test_a_reversal_at_the_traces_very_edge_is_not_called_extra():
    reference = trace_reference(Trace(SINE.values[:2420], 100))
    assert compare_onsets(reference, [23.0, 24.0], offset_s=0, duration_s=30).extra_s.tolist() == [23.0]


def test_a_comparison_is_a_table_in_a_notebook():
    found = compare(*pair(simulate.breathing(12)))
    assert found.to_frame()["onsets.matched"].tolist() == [len(found.onsets.errors_s)]
    assert f"<td>Onsets in the trace</td><td>{len(found.reference.onsets_s)}</td>" in found._repr_html_()


def test_a_sweeping_rate_is_followed_as_well_as_in_the_paper():
    made = simulate.breathing(120, rate_bpm=(15, 35), unevenness=0)
    rate = compare(*pair(made)).rate
    assert (rate.times_s[0], rate.times_s[-1]) == pytest.approx((5, 115), abs=0.3)
    truth = np.interp(rate.times_s, made.flow_times_s, made.instant_rate_bpm)
    assert np.sqrt(np.mean((rate.sound_bpm - truth) ** 2)) < 0.7
    assert rate.to_json()["rmse_bpm"] < 0.7


def test_the_rate_is_unknown_in_a_long_apnoea_and_found_again_after_it():
    made = simulate.breathing(90, rate_bpm=18, unevenness=0.03, apnoeas_s=[(30, 55)])
    found = compare(*pair(made))
    for curve in (found.volume_rate, found.entropy.curves["rate"]):
        np.testing.assert_allclose(sampled(curve, np.array([15, 42, 75])), [18, np.nan, 18], atol=1)
    assert np.nanmin(found.entropy.curves["rate"].values) > 8  # The apnoea's edges are not taken for slow breaths.


def swelling(alpha, seed=0):
    """Breaths that grow from 0.5 to 2.5 L/s and shrink again, as in the paper, over steady background noise."""
    made = simulate.breathing(
        120, rate_bpm=(15, 35), alpha=alpha, apnoeas_s=[(0, 5)], noise_db=None, heart_db=None, seed=seed
    )

    def size(times_s):
        return np.interp(times_s, [5, 62, 120], [0.5, 2.5, 0.5])

    samples = made.samples * size(np.arange(len(made.samples)) / 8000) ** (alpha / 2)
    samples += np.random.default_rng(seed).normal(0, 0.3 * made.samples.std(), len(samples))
    return Sound.from_array(samples, 8000), Trace(made.flow_l_s * size(made.flow_times_s), 200, calibrated=True)


@pytest.mark.parametrize("alpha", [1.5, 2.3, 3.0])
def test_a_known_alpha_comes_back_and_the_sound_then_gives_the_flow(alpha):
    law = compare(*swelling(alpha)).power_law
    assert [one.fit.alpha for one in law.phases.values()] == pytest.approx([alpha, alpha], abs=0.15)
    assert law.apnoea_s == pytest.approx((0.2, 4.8), abs=0.2)
    assert law.flow_rmse < 0.25
    assert not law.warnings


def test_the_apnoea_can_be_chosen_by_hand():
    sound, trace = swelling(2.3)
    assert compare(sound, trace, apnoea_s=(1, 3)).power_law.phases["expiration"].fit.alpha == pytest.approx(
        2.3, abs=0.15
    )
    assert len(compare(sound, trace, apnoea_s=(50, 70)).power_law.phases["expiration"].flows) < 30
    for wrong in ((3, 1), (-1, 2), (119, 125), (np.nan, 2)):
        with pytest.raises(UsageError, match="The apnoea must"):
            compare(sound, trace, apnoea_s=wrong)


def test_the_amplitude_is_the_area_under_the_psd():
    samples = simulate.breathing(4).samples
    stretch = band_pass(resample(samples, 8000, target_hz=6300), 6300, (100, 3000))[3150 : 3150 + 2520]
    pieces = np.array_split(stretch, 3)
    areas = [signal.periodogram(piece, 6300, nfft=1024, detrend=False)[1].sum() * 6300 / 1024 for piece in pieces]
    assert mean_power(sound_power(samples, 8000), 0.5, 0.9) == pytest.approx(np.mean(areas), rel=1e-6)


@pytest.mark.parametrize(
    ("start_s", "end_s", "expected"),
    [
        (6.1, 6.8, "early inspiration"),
        (7.5, 7.5, "mid inspiration"),
        (8.4, 9.2, "late inspiration"),
        (10.2, 11.9, "mid to late expiration"),
        (8.9, 12.1, "throughout expiration"),
        (24.9, 28, "None"),
        (-5, -4, "None"),
    ],
)
def test_a_label_gets_its_place_in_the_breath(start_s, end_s, expected):
    assert str(place_in_breath(trace_reference(SINE), start_s + 2, end_s + 2, offset_s=2)) == expected


def test_a_verdict_has_no_place_in_the_breath():
    assert place_in_breath(trace_reference(SINE), None, None, offset_s=0) is None
