"""The sound lab: simulate a case from a few sliders, and hold each detector against the truth."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from dsp.agreement import match_events, match_onsets
from dsp.simulate import Blow, Breathing, Crackles, Simulation, Wheezes, breathing, forced_blow
from explorer.analyses import all_analyses, get_analysis, resolve_settings
from explorer.engine.run import instant_half, slow_settings
from explorer.model.errors import UsageError
from explorer.model.results import Result
from explorer.model.settings import Setting, Settings
from explorer.model.sound import Sound
from explorer.model.truth import CRACKLE, ONSETS, RATE, RATIO, WHEEZE, Target
from explorer.workflows.review.verdicts import folded

Outcome = Literal["right", "partly", "wrong", "untested"]

_DURATION_S = 20
_FAINTEST_WHEEZE_DB, _LOUDEST_WHEEZE_DB = -30, 8
_ONSET_TOLERANCE_S = 0.25
_RATE_TOLERANCE_BPM = 1.5
_RATIO_TOLERANCE_PCT = 3

# fmt: off
CONTROLS = (
    Setting("source", "Sound", "Where the microphone is.", "chest", choices=("chest", "trachea", "forced blow")),
    Setting("rate", "Breathing rate", "Each breath varies about this.", 18, 6, 50, 1, "bpm"),
    Setting("flow", "Peak flow", "Slower air is much quieter.", 1.0, 0.2, 2.5, 0.05, "L/s"),
    Setting("wheeze", "Wheeze loudness", "0 is no wheeze.", 70, 0, 100, 1, "%"),
    Setting("pitch", "Wheeze pitch", "Below 200 Hz it is a rhonchus.", 420, 100, 1200, 10, "Hz"),
    Setting("crackles", "Crackles", "In each inspiration.", 0, 0, 30, 1, "a breath"),
    Setting("crackle_kind", "Kind of crackle", "Fine are short and high.", "fine", choices=("fine", "coarse")),
    Setting("obstruction", "Obstruction", "Draws out expiration, and lowers a blow's FEV1/FVC.", 20, 0, 100, 1, "%"),
    Setting("noise", "Noise", "Against inspiration at 1 L/s; for a blow, 30 dB lower.", -24, -40, 20, 1, "dB"),
)

EXPERIMENTS: dict[str, dict[str, Any]] = {
    "A plain wheeze": {},
    "A faint wheeze": {"wheeze": 22},
    "A wheeze above the ratio's band": {"pitch": 1050},
    "A rhonchus": {"pitch": 120, "wheeze": 60},
    "Coarse crackles, no wheeze": {"wheeze": 0, "crackles": 16, "crackle_kind": "coarse"},
    "Shallow breaths in a noisy room": {"wheeze": 0, "flow": 0.5, "noise": -4, "obstruction": 70},
    "Fast breathing at the neck": {"source": "trachea", "wheeze": 0, "rate": 40},
    "An obstructed blow": {"source": "forced blow", "obstruction": 65},
    "The same blow in noise": {"source": "forced blow", "obstruction": 65, "noise": 18},
}
# fmt: on

BLOW_CONTROLS = ("source", "obstruction", "noise")


@dataclass(frozen=True)
class Check:
    """One thing that one method found, beside the truth."""

    subject: str
    analysis: str
    truth: str
    found: str
    outcome: Outcome


def lab_values(changes: Mapping[str, Any]) -> Settings:
    controls = {control.name: control for control in CONTROLS}
    if unknown := changes.keys() - controls.keys():
        raise UsageError(f"The lab has no {min(unknown)!r}. Choose from {', '.join(controls)}.")
    return {name: control.checked(changes.get(name, control.default)) for name, control in controls.items()}


def lab_case(changes: Mapping[str, Any], seed: int = 0) -> Simulation:
    values = lab_values(changes)
    obstruction = values["obstruction"] / 100
    if values["source"] == "forced blow":
        fvc_l, ratio_pct = 4.6 - 1.6 * obstruction, 86 - 54 * obstruction
        return forced_blow(fvc_l=fvc_l, fev1_fvc_pct=ratio_pct, noise_db=values["noise"] - 30, seed=seed)
    level_db = _FAINTEST_WHEEZE_DB + (_LOUDEST_WHEEZE_DB - _FAINTEST_WHEEZE_DB) * values["wheeze"] / 100
    wheezes = Wheezes(values["pitch"], level_db=level_db, share=0.8 if values["wheeze"] else 0)
    crackles = Crackles(values["crackle_kind"], max(values["crackles"], 1), share=1 if values["crackles"] else 0)
    return breathing(
        _DURATION_S,
        site="tracheal" if values["source"] == "trachea" else "vesicular",
        rate_bpm=values["rate"],
        peak_flow_l_s=values["flow"],
        unevenness=0.05,
        obstruction=obstruction,
        added=[wheezes, crackles],
        noise_db=values["noise"],
        seed=seed,
    )


def run_detectors(case: Simulation, sound: Sound) -> dict[str, Result]:
    """At their default settings. Each lab case is heard once, so the cache is left out."""
    settings = resolve_settings()
    return {
        name: instant_half(analysis, analysis.compute(sound, slow_settings(analysis, settings)), settings)
        for name, analysis in all_analyses().items()
        if (analysis.blow_map is not None if isinstance(case, Blow) else analysis.by_default)
    }


def checks(case: Simulation, results: Mapping[str, Result]) -> list[Check]:
    found = []
    for name, result in results.items():
        own = [_CHECKS[target](case, result) for target in get_analysis(name).targets if target in _CHECKS]
        found += own or [Check(name.capitalize(), name, "", result.summary, "untested")]
    order = ["Wheezes", "Crackles", "Rate", "Onsets"]
    return sorted(found, key=lambda check: order.index(check.subject) if check.subject in order else len(order))


def _ratio_check(case: Blow, result: Result) -> Check:
    found = "no blow found" if result.fev1_fvc_pct is None else f"{result.fev1_fvc_pct:.0f} %"
    outcome = _by_error(result.fev1_fvc_pct, case.fev1_fvc_pct, _RATIO_TOLERANCE_PCT)
    return Check("FEV1/FVC", result.analysis, f"{case.fev1_fvc_pct:.0f} %", found, outcome)


def _rate_check(case: Breathing, result: Result) -> Check:
    found = "no rate" if result.rate_bpm is None else f"{result.rate_bpm:.1f} bpm"
    outcome = _by_error(result.rate_bpm, case.rate_bpm or 0, _RATE_TOLERANCE_BPM)
    return Check("Rate", result.analysis, f"{case.rate_bpm:.1f} bpm", found, outcome)


def _onset_check(case: Simulation, result: Result) -> Check:
    # An onset at the very edge has no sound on one side to be found by, so the edges count neither way.
    def inner(times_s: Any) -> int:
        return sum(0.5 < time_s < case.duration_s - 0.5 for time_s in times_s)

    matching = match_onsets(case.onsets_s, result.onsets_s, tolerance_s=_ONSET_TOLERANCE_S)
    total, extra = inner(case.onsets_s), inner(result.onsets_s[index] for index in matching.extra)
    return _counted("Onsets", result, total, total - inner(case.onsets_s[matching.missed]), extra)


def _event_check(kind: str, case: Simulation, result: Result) -> Check:
    true = [(event.start_s, event.end_s) for event in case.added if folded(event.label) == kind]
    matching = match_events(true, [(mark.start_s, mark.end_s) for mark in result.segments or ()])
    return _counted(f"{kind.capitalize()}s", result, len(true), len(matching.found), len(matching.extra))


def _counted(subject: str, result: Result, total: int, matched: int, extra: int) -> Check:
    found = ", ".join([f"{matched} found"] * bool(matched) + [f"{extra} false"] * bool(extra)) or "none detected"
    mistakes = total - matched + extra
    outcome: Outcome = "right" if not mistakes else "partly" if matched >= mistakes else "wrong"
    return Check(subject, result.analysis, str(total or "none"), found, outcome)


def _by_error(found: float | None, truth: float, tolerance: float) -> Outcome:
    if found is None or abs(found - truth) > 2 * tolerance:
        return "wrong"
    return "right" if abs(found - truth) <= tolerance else "partly"


_CHECKS: dict[Target, Callable[[Any, Result], Check]] = {
    RATIO: _ratio_check,
    RATE: _rate_check,
    ONSETS: _onset_check,
    **{target: partial(_event_check, target.name) for target in (WHEEZE, CRACKLE)},
}
