import subprocess
import sys

import numpy as np
import pytest

import explorer
from dsp import simulate


@pytest.fixture
def demo(tmp_path):
    explorer.write_demo(tmp_path)
    return tmp_path


def test_analysing_loads_no_page_or_plot_library():
    code = "import sys, explorer; explorer.analyze; print({'panel', 'bokeh', 'holoviews'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_python_and_the_command_give_the_same_answer(cli, demo):
    path = demo / "simulated_asthma.wav"
    assert [explorer.analyze(path, settings={"thr1": 0.2}).to_json()] == cli(
        "analyze", path, "--set", "thr1=0.2", "--json"
    ).records
    table = explorer.analyze_all([path, demo / "missing.wav"], only="power_ratio")
    assert table["error"].notna().tolist() == [False, True]
    assert table["power_ratio.count"][0] == explorer.analyze(path).power_ratio.count > 0


def test_labels_come_back_from_an_export(demo, tmp_path_factory):
    imported = explorer.import_labels(demo, demo / "labels.csv", rater="A")
    out = tmp_path_factory.mktemp("out") / "labels.csv"
    explorer.export_labels(demo, out, rater="A")
    explorer.import_labels(demo, out, rater="B")
    first, second = (explorer.labels(demo, rater=name)[["recording", "start_s", "end_s", "label"]] for name in "AB")
    assert len(first) == imported.added
    assert first.equals(second)
    assert explorer.agreement(demo, "A,B").to_json()["recordings"]["agreement"] == 1


def test_arrays_are_explored_with_their_trace_and_come_back_to_the_same_study():
    made = simulate.breathing(15, unevenness=0.3, seed=3)
    arrays = {"rate_hz": made.rate_hz, "trace": made.flow_l_s[100:], "trace_rate_hz": made.flow_rate_hz}
    first = explorer.explore(made.samples, **arrays, settings={"thr1": 0.3})
    assert first.offset_s == pytest.approx(100 / made.flow_rate_hz, abs=0.02)
    assert first.results["entropy"].settings["thr1"] == 0.3
    assert first.labels.empty
    assert explorer.explore(made.samples, **arrays).study_file == first.study_file


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: explorer.explore(np.zeros(9000)), "rate_hz"),
        (lambda: explorer.explore(np.zeros((9000, 2)), rate_hz=8000), "one non-empty row"),
        (lambda: explorer.explore(np.zeros(9000), rate_hz=8000, lanes=["nonsense"]), "spectrogram"),
        (lambda: explorer.analyze(np.zeros(9000)), "from_array"),
        (lambda: explorer.analyze("."), "analyze_all"),
        (lambda: explorer.analyze("missing.wav"), "missing.wav"),
    ],
)
def test_a_mistake_gets_advice(call, advice):
    with pytest.raises(explorer.BreathmarkError, match=advice):
        call()
