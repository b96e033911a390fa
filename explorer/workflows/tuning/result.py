"""What an evaluation and a sweep share: what they rest on, and what their reader should be told."""

import html
from dataclasses import dataclass
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import numpy as np

from explorer.formats.file_names import from_file_name
from explorer.model.errors import BreathmarkError
from explorer.model.settings import Settings
from explorer.model.truth import RATIO
from explorer.model.versions import Versioned
from explorer.model.wording import counted
from explorer.workflows.tuning.measure import CohortTallies, reasons
from explorer.workflows.tuning.question import TuningQuestion

if TYPE_CHECKING:
    import pandas as pd

Record = dict[str, Any]
_RESULT = Versioned("evaluation", "format")


@dataclass(frozen=True, eq=False, repr=False)
class CohortResult:
    question: TuningQuestion
    settings: Settings
    """For a sweep, those that the grid was laid over."""
    measured: CohortTallies

    @property
    def people(self) -> int:
        return len({case.who for case in self.measured.cases})

    @property
    def heading(self) -> str:
        question = self.question
        cohort = f"{counted(len(self.measured.cases), 'recording')} of {counted(self.people, 'person', 'people')}"
        return f"{question.analysis.name}: {question.target.title} against {question.reference_name}, {cohort}"

    @property
    def command(self) -> str | None:
        return self.question.command("evaluate", self.settings)

    @property
    def provenance(self) -> Record:
        question, measured = self.question, self.measured
        return _RESULT.stamped({
            "version": version("breathmark"),
            "analysis": question.analysis.name,
            "analysis_version": question.analysis.version,
            "target": question.target.name,
            "reference": question.reference_name,
            "settings": question.analysis.own(self.settings),
            "data": {
                "paths": [str(path) for path in question.paths],
                "where": dict(question.where),
                "recordings": len(measured.cases),
                "people": self.people,
                "sha256": measured.digest,
                "left_out": [{"recording": one.name, "reason": one.reason} for one in measured.left_out],
            },
            "command": self.command,
            "warnings": self.notes,
        })  # fmt: skip

    @property
    def notes(self) -> list[str]:
        """What a reader of the scores should know."""
        analysis, cases, notes = self.question.analysis, self.measured.cases, list(self.question.warnings)
        taught = set(analysis.trained_on(self.settings) if analysis.trained_on else ())
        if seen := sum(bool(taught & {case.person, from_file_name(case.path).person}) for case in cases if taught):
            notes.append(
                f"The model was trained on the people in {seen:,} of these recordings, so its scores flatter it."
            )
        for stored in {case.study_root: case.classifiers for case in cases}.values():
            if analysis.classifier and analysis.name in stored:
                try:
                    analysis.classifier(stored[analysis.name], self.settings)
                    notes.append("The study's SVM gives the verdicts. It was trained on this study, which flatters it.")
                except BreathmarkError as error:
                    notes.append(str(error))
        notes += dict.fromkeys(warning for case in cases for warning in case.warnings)
        if self.measured.left_out:
            notes.append(reasons(self.measured.left_out))
        if (nameless := sum(not case.person for case in cases)) and len(cases) > 1:
            notes.append(
                f"{nameless:,} of the recordings name no person, and each counts as a different one. "
                "If people recur, the intervals and the cross-validation are too kind."
            )
        if self.question.target == RATIO and len(cases) > 1:
            truths = self.measured.tallies[:, 0, 0]
            miss = np.abs(truths - truths.mean()).mean()
            notes.append(f"The estimate is uncalibrated. Always answering the mean would err by {miss:.1f} points.")
        return notes

    def _html(self, table: "pd.DataFrame", *lines: str) -> str:
        notes = "".join(f"<div>{html.escape(note)}</div>" for note in (*lines, *self.notes))
        return f"<div><b>{html.escape(self.heading)}</b></div>{table.to_html(float_format='{:.3f}'.format)}{notes}"
