import holoviews as hv
import numpy as np
import pytest

from dsp import simulate
from explorer.analyses.blow import blow_map, read_blow
from explorer.model.sound import Sound
from explorer.plots import lung
from explorer.workflows.lung.blow_curves import blow_curves
from explorer.workflows.lung.spirometry import spirometry

CASE = simulate.forced_blow(fvc_l=4, fev1_fvc_pct=60, rate_hz=4000)


@pytest.fixture
def trace(tmp_path):
    path = tmp_path / "blow.csv"
    np.savetxt(path, np.c_[CASE.flow_times_s, CASE.flow_l_s], delimiter=",", header="time (s),flow (L/s)", comments="")
    return path


def test_json_has_the_promised_fields_and_a_bad_file_does_not_stop_the_rest(cli, trace, tmp_path):
    call = cli("spirometry", tmp_path / "none.csv", trace, "--age", 40, "--sex", "male", "--height", 175, "--json")
    bad, good = call.records
    assert (call.status, set(bad)) == (1, {"file", "error"})
    assert (good["fvc_l"], good["fev1_l"], good["fev1_fvc_pct"] / 100) == pytest.approx((4, 2.4, 0.6), abs=0.02)
    assert {"pef_l_s", "fef2575_l_s", "bev_l", "warnings"} <= set(good)
    assert good["blows"][0]["acceptable"]
    assert good["predicted"]["fev1_l"] == pytest.approx(3.835, abs=0.001)
    assert good["z"]["fev1_fvc_pct"] < -1.645


def test_together_grades_several_files_as_one_session(cli, trace):
    assert [record["fvc_grade"] for record in cli("spirometry", trace, trace, "--json").records] == ["E", "E"]
    assert [record["fvc_grade"] for record in cli("spirometry", trace, trace, "--json", "--together").records] == ["B"]
    assert "Obstruction by the criterion" in cli("spirometry", trace).out


@pytest.mark.parametrize("wrong", [["--age", 40], ["--age", 40, "--sex", "x", "--height", 170], ["--criterion", "x"]])
def test_a_wrong_call_exits_with_2(cli, trace, wrong):
    assert cli("spirometry", trace, *wrong).status == 2


def test_sound_has_no_litres_until_it_is_laid_over_a_spirometers_curve(trace):
    mapped = blow_map(Sound.from_array(CASE.samples, 4000), {"transform": "vfcdm"})
    readings = [("Sound", read_blow(mapped, 100))]
    alone, overlaid = blow_curves(readings), blow_curves(readings, spirometry(trace))
    assert (alone.in_litres, alone.curves[0].expired[-1]) == (False, pytest.approx(100, abs=0.1))
    assert [np.interp(1, one.times_s, one.expired) for one in overlaid.curves] == pytest.approx([2.4, 2.4], abs=0.2)
    assert hv.render(lung.flow_volume_plot(alone)).yaxis.axis_label == "Flow (% of total/s)"
    assert hv.render(lung.volume_time_plot(overlaid)).yaxis.axis_label == "Volume (L)"
    assert hv.render(lung.blow_map_plot(mapped)).x_range.start == mapped.start_s
