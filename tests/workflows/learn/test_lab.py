import pytest

from explorer.model.errors import UsageError
from explorer.workflows.learn.clips import simulated_clip
from explorer.workflows.learn.lab import CONTROLS, EXPERIMENTS, checks, lab_case, run_detectors


def checked(changes):
    case = lab_case(changes)
    results = run_detectors(case, simulated_clip(case).sound)
    return {(check.subject, check.analysis): check for check in checks(case, results)}


@pytest.mark.parametrize(
    ("experiment", "subject", "analysis", "outcome"),
    [
        ("A plain wheeze", "Wheezes", "power_ratio", "right"),
        ("A plain wheeze", "Wheezes", "wheeze", "right"),
        ("A wheeze above the ratio's band", "Wheezes", "power_ratio", "wrong"),
        ("Fast breathing at the neck", "Onsets", "entropy", "right"),
        ("Shallow breaths in a noisy room", "Onsets", "entropy", "wrong"),
        ("An obstructed blow", "FEV1/FVC", "forced", "right"),
        ("The same blow in noise", "FEV1/FVC", "forced", "wrong"),
    ],
)
def test_an_experiment_shows_what_it_is_named_for(experiment, subject, analysis, outcome):
    assert checked(EXPERIMENTS[experiment])[subject, analysis].outcome == outcome


@pytest.mark.parametrize("end", ["low", "high"])
@pytest.mark.parametrize("source", ["chest", "forced blow"])
def test_the_sliders_work_at_their_ends(source, end):
    found = checked({c.name: getattr(c, end) for c in CONTROLS if not c.choices} | {"source": source})
    assert found
    assert not any("nan" in check.found for check in found.values())


def test_an_unknown_or_wild_value_is_refused():
    for changes, named in (({"volume": 1}, "pitch"), ({"rate": 500}, "6 to 50")):
        with pytest.raises(UsageError, match=named):
            lab_case(changes)
