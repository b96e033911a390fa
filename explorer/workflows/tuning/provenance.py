"""What a result rests on, and what its reader should be told."""

from importlib.metadata import version
from typing import Any

import numpy as np

from explorer.model.errors import BreathmarkError
from explorer.model.settings import Settings
from explorer.model.truth import RATIO
from explorer.model.versions import Versioned
from explorer.workflows.opening.metadata import from_file_name
from explorer.workflows.tuning.measure import CohortTallies, reasons
from explorer.workflows.tuning.question import TuningQuestion

_RESULT = Versioned("evaluation", "format")


def provenance_of(
    question: TuningQuestion, settings: Settings, measured: CohortTallies, command: str | None
) -> dict[str, Any]:
    return {
        **_RESULT.stamped({}),
        "version": version("breathmark"),
        "analysis": question.analysis.name,
        "analysis_version": question.analysis.version,
        "target": question.target.name,
        "reference": question.reference_name,
        "settings": question.analysis.own(settings),
        "data": {
            "paths": [str(path) for path in question.paths],
            "where": dict(question.where),
            "recordings": len(measured.cases),
            "people": len({case.who for case in measured.cases}),
            "sha256": measured.digest,
            "left_out": [{"recording": one.name, "reason": one.reason} for one in measured.left_out],
        },
        "command": command,
        "warnings": notes_on(question, settings, measured),
    }


def notes_on(question: TuningQuestion, settings: Settings, measured: CohortTallies) -> list[str]:
    analysis, cases, notes = question.analysis, measured.cases, list(question.warnings)
    taught = set(analysis.trained_on(settings) if analysis.trained_on else ())
    if seen := sum(not taught.isdisjoint({case.person, from_file_name(case.path).person}) for case in cases if taught):
        notes.append(f"The model was trained on the people in {seen:,} of these recordings, so its scores flatter it.")
    if analysis.classifier:
        stored = {
            case.study_root: case.classifiers[analysis.name] for case in cases if analysis.name in case.classifiers
        }
        for kept in stored.values():
            try:
                analysis.classifier(kept, settings)
                notes.append("The study's SVM gives the verdicts. It learnt from these recordings, which flatters it.")
            except BreathmarkError as error:
                notes.append(str(error))
    notes += dict.fromkeys(warning for case in cases for warning in case.warnings)
    if measured.left_out:
        notes.append(reasons(measured.left_out))
    if (nameless := sum(not case.person for case in cases)) and len(cases) > 1:
        notes.append(
            f"{nameless:,} of the recordings name no person, and each counts as a different one. "
            "If people recur, the intervals and the cross-validation are too kind."
        )
    if question.target == RATIO and len(cases) > 1:
        truths = measured.tallies[:, 0, 0]
        error = np.abs(truths - truths.mean()).mean()
        notes.append(f"The estimate is uncalibrated. Always answering the mean would err by {error:.1f} points.")
    return notes
