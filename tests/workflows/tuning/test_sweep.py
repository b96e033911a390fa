import os
import shlex
import shutil
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import explorer
from explorer.analyses import all_analyses, get_analysis
from explorer.engine.cases import Case
from explorer.model.errors import UsageError
from explorer.plots.tuning import evaluation_plots, sweep_cells, sweep_plot
from explorer.workflows.settings.presets import load_preset
from explorer.workflows.tuning.grid import as_text, checked_grid

GRID = {"wheeze_ratio": "3:9:1.5", "wheeze_windows": [2, 5], "ratio_window_ms": [100, 125]}


@pytest.fixture(scope="module")
def swept(cohort):
    return explorer.sweep(cohort, "power_ratio", GRID, folds=4)


def test_each_cell_scores_as_evaluate_would(cohort, swept):
    table = swept.to_frame()
    assert len(table) == 20
    for place in (0, 7, 13, swept.ranking()[0]):
        alone = explorer.evaluate(cohort, "power_ratio", settings=swept.combinations[place]).to_frame()["value"]
        np.testing.assert_allclose(table.loc[place, alone.index].astype(float), alone.astype(float))
    assert swept.in_sample["balanced_accuracy"].value == table["balanced_accuracy"].max()


def test_no_person_is_on_both_sides_of_a_split(cohort, swept):
    folds = swept.folds
    everyone = [person for people in folds["people"] for person in people]
    assert sorted(everyone) == [str(100 + number) for number in range(8)]
    held_out = np.zeros((2, 2))
    for fold in folds.to_dict("records"):
        others = [person for person in everyone if person not in fold["people"]]
        chosen = explorer.sweep(cohort, "power_ratio", GRID, where={"person": others}).best
        assert chosen == {name: fold[name] for name in GRID}
        held_out += explorer.evaluate(
            cohort, "power_ratio", settings=chosen, where={"person": fold["people"]}
        ).confusion
    assert swept.cross_validated["sensitivity"].value == held_out[0, 0] / held_out[0].sum()
    assert swept.cross_validated["specificity"].value == held_out[1, 1] / held_out[1].sum()


def test_a_best_value_at_the_grids_edge_is_pointed_out(cohort):
    assert "edge for: Wheeze ratio" in explorer.sweep(cohort, "power_ratio", {"wheeze_ratio": [1.5, 2, 7]}).notes[-1]


def test_people_who_share_a_sound_share_a_fold(own_cohort):
    shutil.copy(own_cohort / "100_5.0_0_p1_1.wav", own_cohort / "103_5.0_1_p1_7.wav")
    folds = explorer.sweep(own_cohort, "power_ratio", {"wheeze_ratio": [5, 7]}, folds=8).folds
    assert ["100", "103"] in folds["people"].tolist()


def test_cross_validation_sees_through_settings_that_fit_only_noise(swept):
    # A person's three recordings are alike, so splitting by recording would be fooled too.
    cases = [Case(str(index), None, person=str(index // 3)) for index in range(120)]
    values = np.linspace(2, 20, 100).tolist()
    grid = {"grid": {"wheeze_ratio": values}, "combinations": [{"wheeze_ratio": value} for value in values]}
    scores = []
    for seed in range(10):
        tallies = np.zeros((40, 100, 8), np.float32)
        tallies[:, :, 0] = np.arange(40)[:, None] % 2
        tallies[:, :, 1] = np.random.default_rng(seed).integers(2, size=(40, 100))
        noise = replace(swept, **grid, measured=replace(swept.measured, cases=cases, tallies=tallies.repeat(3, axis=0)))
        scores.append([found["balanced_accuracy"].value for found in (noise.in_sample, noise.cross_validated)])
    in_sample, cross_validated = np.mean(scores, axis=0)
    assert in_sample > 0.66
    assert cross_validated == pytest.approx(0.5, abs=0.08)


def test_one_person_gives_no_cross_validation_and_ties_stay_near_the_present_settings(demo):
    result = explorer.sweep(demo / "simulated_healthy_apnoea.wav", "entropy", {"thr1": [0.2, 0.25, 0.3, 1]})
    assert result.to_frame()["f1"].nunique() == 2
    assert result.best == {"thr1": 0.2}
    assert result.to_json()["cross_validated"] is None
    assert "One person" in result.notes[-1]


@pytest.mark.skipif(os.name == "nt", reason="the command is quoted for cmd there")
def test_the_recorded_command_sweeps_again_on_two_cores(swept, cli, tmp_path):
    call = cli(*shlex.split(swept.command)[1:], "--json", "--jobs", 2, "--save-preset", tmp_path / "best.toml")
    assert call.records == [swept.to_json()]
    assert load_preset(tmp_path / "best.toml").items() >= swept.best.items()


def test_the_readable_output_gives_both_scores(cohort, cli):
    call = cli("sweep", cohort, "--analysis", "power_ratio", "--grid", "spectrum", "--metric", "event_f1")
    assert call.status == 0
    assert all(words in call.out for words in ("Best of 2: spectrum = magnitude", "nested", "optimistic"))


@pytest.mark.parametrize(
    "grid", [{}, {"thr1": [0.1]}, *({"wheeze_ratio": v} for v in ("5:1:1", "1:5:0", "1:5", "0,3", "1:9:1e-9", "a", []))]
)
def test_a_wrong_grid_is_refused(grid):
    with pytest.raises(UsageError):
        checked_grid(get_analysis("power_ratio"), grid)


def test_every_setting_has_a_usual_range():
    for analysis in all_analyses().values():
        for setting in analysis.settings:
            assert len(checked_grid(analysis, {setting.name: None})[setting.name]) >= (1 if setting.choices else 3)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=6) | st.integers(1, 40).map(lambda n: np.linspace(0, 1, n)))
def test_a_grid_survives_the_command_line(values):
    grid = checked_grid(get_analysis("entropy"), {"thr1": values})
    assert checked_grid(get_analysis("entropy"), {"thr1": as_text(grid["thr1"])}) == grid


def test_plots_draw_and_each_cell_is_the_best_of_the_settings_not_shown(cohort, demo, swept):
    import holoviews as hv

    table = swept.to_frame()
    best = table.groupby(["wheeze_ratio", "wheeze_windows"])["balanced_accuracy"].max().to_dict()
    assert {key: table["balanced_accuracy"][place] for key, place in sweep_cells(swept).items()} == best
    plots = [sweep_plot(swept), sweep_plot(explorer.sweep(cohort, "power_ratio", {"spectrum": None}))]
    one_class = explorer.evaluate(cohort, "power_ratio", where={"sex": "female"})
    for result in (
        one_class,
        explorer.evaluate(demo, "forced"),
        explorer.evaluate(demo, "entropy", settings={"thr1": 1}),
    ):
        plots += evaluation_plots(result).values()
    assert all(hv.render(plot).renderers for plot in plots)
