import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

from dsp import simulate
from explorer.analyses.blow import blow_map, read_blow
from explorer.formats.references import read_references
from explorer.model.errors import InputError, UsageError
from explorer.model.sound import Sound
from explorer.plots import lung
from explorer.plots.numbers import plot_numbers
from explorer.workflows.lung.calibration import calibrate, stored
from explorer.workflows.lung.calibration.fitting import fit_line
from explorer.workflows.opening.studies import open_study

# Thap et al. 2016, Table 5 (CC BY): FEV1/FVC by spirometer, VFCDM, CWT and STFT.
HEALTHY = [
    [88, 84, 80, 77, 76, 91, 94, 90, 91, 80, 70, 84, 86],
    [87.50, 90.59, 75.11, 79.54, 70.45, 91.06, 85.63, 89.67, 82.97, 80.71, 61.88, 75.08, 89.86],
    [98.35, 99.62, 87.99, 95.81, 85.92, 99.04, 98.67, 98.12, 96.57, 89.87, 83.53, 98.26, 99.63],
    [98.85, 99.74, 86.21, 95.51, 89.24, 99.20, 98.70, 97.44, 98.24, 94.05, 84.83, 98.34, 99.67],
]
COPD = [
    [37, 59, 26, 41, 51, 67, 61, 69, 29, 56, 61, 60, 26],
    [17.61, 30.56, 17.90, 42.43, 57.06, 66.02, 66.22, 69.66, 25.31, 54.97, 42.30, 28.51, 18.97],
    [27.16, 55.96, 52.27, 81.10, 77.59, 89.92, 89.94, 93.26, 70.91, 58.03, 78.10, 40.64, 35.72],
    [29.15, 40.88, 36.31, 83.44, 79.11, 89.51, 89.91, 93.79, 62.07, 58.87, 75.86, 39.68, 24.94],
]


def table_5(group, row):
    return fit_line(group[row], group[0], [None] * 13, is_ratio=True)


def test_table_5_gives_the_papers_vfcdm_statistics():
    healthy, copd = table_5(HEALTHY, 1), table_5(COPD, 1)
    assert (healthy.uncalibrated_ae, healthy.uncalibrated_rmse, healthy.c) == pytest.approx(
        (4.50, 5.55, 31.75), abs=0.01
    )
    assert (healthy.r, healthy.k) == pytest.approx((0.812, 0.640), abs=0.001)
    # The paper prints 10.30, which its own rows do not give.
    assert (copd.uncalibrated_ae, copd.uncalibrated_rmse) == pytest.approx((10.17, 14.47), abs=0.01)


@pytest.mark.parametrize(
    ("group", "row", "printed"),
    [(HEALTHY, 2, (10.77, 11.48)), (HEALTHY, 3, (11.43, 12.16)), (COPD, 2, (20.93, 24.15)), (COPD, 3, (19.63, 22.83))],
)
def test_table_5_gives_the_papers_cwt_and_stft_errors(group, row, printed):
    fit = table_5(group, row)
    assert (fit.uncalibrated_ae, fit.uncalibrated_rmse) == pytest.approx(printed, abs=0.1)


def test_errors_are_those_of_leaving_each_person_out():
    random = np.random.default_rng(0)
    people = np.repeat(np.arange(8), 3)
    estimates, truths = (random.normal(3, 1, 8)[people] + random.normal(0, 0.01, 24) for _ in range(2))
    answers = cross_val_predict(LinearRegression(), estimates[:, None], truths, groups=people, cv=LeaveOneGroupOut())
    fit = fit_line(estimates, truths, list(map(str, people)), is_ratio=False)
    assert fit.ae == pytest.approx(np.abs(answers - truths).mean())
    assert fit.constant_ae == pytest.approx(
        np.mean([abs(t - truths[people != p].mean()) for t, p in zip(truths, people, strict=True)])
    )
    assert (fit.people, fit.recordings, fit.better) == (8, 24, False)


def test_three_people_are_too_few_however_often_they_blow():
    assert fit_line(range(9), range(9), list("abc") * 3, is_ratio=False) is None


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """Six people whose sound's power is their flow, a silent file and a missing one."""
    folder = tmp_path_factory.mktemp("cohort")
    rows = ["file,person,fvc_l,fev1_l", "silent.wav,x,3,2", "missing.wav,y,3,2"]
    soundfile.write(folder / "silent.wav", np.zeros(8000), 4000)
    for person, (fvc_l, ratio) in enumerate([(2.2, 95), (5.5, 62), (3.0, 90), (6.2, 72), (2.6, 66), (4.2, 97)]):
        case = simulate.forced_blow(fvc_l=fvc_l, fev1_fvc_pct=ratio, rate_hz=4000, seed=person)
        soundfile.write(folder / f"{person}.flac", case.samples * np.sqrt(case.pef_l_s / 20), 4000)
        rows.append(f"{person}.wav,{person},{fvc_l},{case.fev1_l}")
    (folder / "reference.csv").write_text("\n".join(rows))
    return folder


@pytest.fixture(scope="module")
def result(cohort):
    return calibrate(cohort / "reference.csv", device="phone")


def test_sound_that_follows_flow_calibrates_and_gives_a_new_person_litres(result):
    assert result.calibration.verdict == "The calibration beats a constant answer for FEV1/FVC, FVC, FEV1."
    assert len(result.to_frame()) == 3 * 5 * 3
    assert "missing.wav" in result.failures[0]
    assert "silent.wav: no forced blow" in result.warnings[0]
    case = simulate.forced_blow(fvc_l=3.6, fev1_fvc_pct=80, rate_hz=4000, seed=9)
    mapped = blow_map(Sound.from_array(case.samples * np.sqrt(case.pef_l_s / 20), 4000), {"transform": "vfcdm"})
    values = stored.apply_calibration(result.calibration, read_blow(mapped, 100), device="Phone")
    assert (values["fvc_l"], values["pef_l_s"]) == (pytest.approx(3.6, rel=0.12), None)
    for reading, device in [(read_blow(mapped, 90), "phone"), (read_blow(mapped, 100), "mask")]:
        with pytest.raises(UsageError, match="The calibration"):
            stored.apply_calibration(result.calibration, reading, device=device)


def test_a_calibration_that_is_no_better_says_so(result):
    fits = {name: replace(fit, better=name == "fvc_l") for name, fit in result.calibration.fits.items()}
    assert "no better than a constant answer for FEV1/FVC, FEV1." in replace(result.calibration, fits=fits).verdict


def test_a_calibration_survives_a_file_and_a_study(result, tmp_path):
    stored.save_calibration(result.calibration, tmp_path / "phone.json")
    assert stored.load_calibration(tmp_path / "phone.json") == result.calibration
    with open_study(tmp_path, create=True) as study:
        stored.keep_calibration(study, result.calibration)
        assert stored.kept_calibrations(study) == {"phone": result.calibration}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "newer"),
        ({"format": "x"}, "not a"),
        ({"fits": {"fvc_l": {}}}, "damaged"),
        ({"device": 3}, "damaged"),
    ],
)
def test_a_newer_or_damaged_calibration_is_refused(result, tmp_path, change, cause):
    (tmp_path / "bad.json").write_text(json.dumps(result.calibration.to_json() | change))
    with pytest.raises(InputError, match=cause):
        stored.load_calibration(tmp_path / "bad.json")


def test_the_plots_hold_the_cohorts_numbers(result):
    errors = plot_numbers(lung.calibration_errors_plot(result))
    assert set(errors["series"]) == {"VFCDM", "CWT", "STFT", "constant answer"}
    litres = plot_numbers(lung.calibration_plot(result, "fvc_l"))
    assert litres[litres["series"] == "points"].iloc[:, 2].tolist() == [2.2, 5.5, 3.0, 6.2, 2.6, 4.2]
    assert "identity" not in set(litres["series"])


def test_a_table_may_use_clinical_titles_and_decimal_commas(tmp_path):
    (tmp_path / "t.csv").write_text("File;Patient ID;FVC (L);FEV1 (L);PEF (L/s)\na.wav;007;4,000;3,0;\n")
    (row,) = read_references(tmp_path / "t.csv")
    assert (row.person, row.values) == ("007", {"fvc_l": 4, "fev1_l": 3, "fev1_fvc_pct": 75, "pef_l_s": None})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,age\na,3", "needs the columns"),
        ("file,pef_l_s\na.wav,480", "pef_l_s must be"),
        ("file,fvc_l,fev1_l\na.wav,3,4", "larger than FVC"),
        ("file,fvc_l\n../a.wav,3", "within the recordings"),
        ("file,fvc_l\na.wav,3\na.wav,4", "more than one row"),
        ("file,fvc_l\na.wav,3", "at least 4 people"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        calibrate(tmp_path / "t.csv", device="phone")


def test_the_commands_save_a_calibration_and_apply_it_only_to_its_device(cli, cohort, tmp_path):
    saved = tmp_path / "phone.json"
    made = cli("calibrate", cohort / "reference.csv", "--device", "phone", "--out", saved, "--set", "transform=stft")
    assert (made.status, "beats a constant" in made.out, "missing.wav" in made.err) == (1, True, True)
    used = cli("blows", cohort / "1.flac", cohort / "silent.wav", "--calibration", saved, "--device", "phone", "--json")
    assert used.records[0]["blows"][0]["calibrated"]["fvc_l"] == pytest.approx(5.5, rel=0.12)
    assert (used.status, used.records[1]["blows"]) == (0, [])
    assert cli("blows", cohort / "1.flac", "--json").records[0]["blows"][0]["calibrated"] is None
    for wrong in ([], ["--device", "mask"], ["--device", "phone", "--set", "th_p=70"]):
        assert cli("blows", cohort / "1.flac", "--calibration", saved, *wrong).status == 2
