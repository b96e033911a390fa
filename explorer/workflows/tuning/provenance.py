"""What a result rests on, and what its reader should be told."""

from importlib.metadata import version
from typing import Any

import numpy as np

from explorer.model.settings import Settings
from explorer.workflows.opening.metadata import from_file_name
from explorer.workflows.tuning.measure import Measured, reasons
from explorer.workflows.tuning.question import Question
from explorer.workflows.tuning.targets import RATIO

FORMAT = 1


def provenance_of(question: Question, settings: Settings, measured: Measured, command: str | None) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": version("breathmark"),
        "analysis": question.analysis.name,
        "analysis_version": question.analysis.version,
        "target": question.target.name,
        "reference": question.reference_name,
        "settings": question.own_settings(settings),
        "data": {
            "paths": [str(path) for path in question.paths],
            "where": dict(question.where),
            "recordings": len(measured.cases),
            "people": len({case.person for case in measured.cases}),
            "sha256": measured.digest,
            "left_out": [{"recording": one.name, "reason": one.reason} for one in measured.left_out],
        },
        "command": command,
        "warnings": notes_on(question, settings, measured),
    }


def notes_on(question: Question, settings: Settings, measured: Measured) -> list[str]:
    cases, notes = measured.cases, []
    taught = _people_trained_on(question, settings)
    if seen := sum(not taught.isdisjoint({case.person, from_file_name(case.path).person}) for case in cases if taught):
        notes.append(f"The model was trained on the people in {seen:,} of these recordings, so its scores flatter it.")
    if measured.left_out:
        notes.append(reasons(measured.left_out))
    if (nameless := sum("person" not in case.columns for case in cases)) and len(cases) > 1:
        notes.append(
            f"{nameless:,} of the recordings name no person, and each counts as a different one. "
            "If people recur, the intervals and the cross-validation are too kind."
        )
    if question.target is RATIO and len(cases) > 1:
        truths = measured.tallies[:, 0, 0]
        error = np.abs(truths - truths.mean()).mean()
        notes.append(f"The estimate is uncalibrated. Always answering the mean would err by {error:.1f} points.")
    return notes


def _people_trained_on(question: Question, settings: Settings) -> set[str]:
    if question.analysis.name == "breath":
        from dsp.breath.rhythm.evidence import shipped

        return set(shipped()["people"])
    if "detector_model" in question.own_settings(settings):
        from explorer.workflows.detectors.store import load_model

        return set(load_model(settings["detector_model"]).about.get("people", ()))
    return set()
