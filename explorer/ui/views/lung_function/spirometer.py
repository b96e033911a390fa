"""Spirometry of the open recording's trace, or of traces that have no sound."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from explorer.model.errors import AmbiguousInput
from explorer.model.progress import Progress
from explorer.model.spirometry import CRITERIA, EQUATIONS, Spirometry, Subject
from explorer.model.trace import TraceSource
from explorer.ui.kit.form import Field, told
from explorer.ui.workspace import Workspace
from explorer.workflows.lung.lung_session import subject_of
from explorer.workflows.lung.spirometry import spirometry

_UNITS = {"": "as the file says", **{unit: unit for unit in ("L/s", "L/min", "mL/s", "L", "mL", "uncalibrated")}}
_ATTRIBUTES = {"age_years": "age", "sex": "sex", "height_cm": "height"}


class Spirometer:
    def __init__(self, workspace: Workspace, on_change: Callable[[], Any]) -> None:
        self.workspace, self.desk = workspace, workspace.desk
        self.result: Spirometry | None = None
        self.problem = ""
        self.loose: list[Path] = []
        """Traces opened by themselves, as one person's trials. The study does not keep them."""
        self._loose_subject = Subject()
        self._reading = TraceSource("")
        self._choices: dict[str, Any] = {"criterion": None, "equations": "gli-global"}
        self._on_change = on_change
        self._wanted: tuple[Any, ...] = ()

    @property
    def subject(self) -> Subject:
        return self._loose_subject if self.loose or self.desk.recording is None else subject_of(self.desk.recording)

    def open_loose(self, paths: list[Path]) -> None:
        self.loose, self._reading = sorted(paths), TraceSource("")
        self._loose_subject = self._loose_subject if self.desk.recording is None else Subject()
        self._on_change()

    def subject_fields(self) -> list[Field]:
        subject = self.subject
        sexes = {"": "–", "female": "female", "male": "male"}
        criteria = {"": "Lower limit of normal if known, else 0.70", **CRITERIA}
        return [
            Field("number", "Age (years)", lambda age: self._describe(age_years=age), subject.age_years, flex="1 1 0"),
            Field("select", "Sex", lambda sex: self._describe(sex=sex or None), subject.sex or "", sexes, "1 1 0"),
            Field("number", "Height (cm)", lambda cm: self._describe(height_cm=cm), subject.height_cm, flex="1 1 0"),
            self._choice("Obstruction criterion", "criterion", criteria),
            self._choice("Reference equations", "equations", EQUATIONS),
        ]

    def reading_fields(self) -> list[Field]:
        """How to read loose traces. A paired one has its own dialog."""
        source = self._reading

        def change(**changes: Any) -> None:
            self._reading = replace(source, **changes)
            self._on_change()

        def rate(rate_hz: float | None) -> None:
            change(options={"rate_hz": rate_hz} if rate_hz else {})

        return [
            Field("text", "Channel", lambda name: change(channel=name.strip() or None), source.channel, flex="1 1 45%"),
            Field("number", "Block", lambda block: change(block=max(int(block or 1), 1)), source.block, flex="1 1 45%"),
            Field("select", "Unit", lambda unit: change(unit=unit or None), source.unit or "", _UNITS, "1 1 45%"),
            Field("number", "Rate (Hz), if no times", rate, source.options.get("rate_hz"), flex="1 1 45%"),
        ]

    def refresh(self) -> None:
        paired = [self.desk.paired.trace] if self.desk.paired.trace else []
        traces = [replace(self._reading, path=str(path)) for path in self.loose] or paired
        subject, choices = self.subject, dict(self._choices)
        wanted = (traces, subject, choices)
        if wanted == self._wanted:
            return
        if not self._wanted or traces != self._wanted[0]:
            self.result, self.problem = None, ""
        self._wanted = wanted

        def work(_: Progress) -> Spirometry:
            return spirometry(traces, age=subject.age_years, sex=subject.sex, height=subject.height_cm, **choices)

        def show(result: Spirometry | None, problem: str = "") -> None:
            if self._wanted is wanted:
                self.result, self.problem = result, problem
                self._on_change()

        if traces:
            self.workspace.jobs.run("", work, show, key="spirometry", failed=lambda error: show(None, _question(error)))

    def _choice(self, label: str, name: str, options: dict[str, str]) -> Field:
        def choose(value: str) -> None:
            self._choices[name] = value or None
            self._on_change()

        return Field("select", label, choose, self._choices[name] or "", options, "1 1 100%")

    def _describe(self, **changes: Any) -> None:
        subject, workspace, recording = replace(self.subject, **changes), self.workspace, self.desk.recording
        if self.loose or recording is None:
            self._loose_subject = subject
            return self._on_change()
        for name, value in changes.items():
            set_attribute(workspace, _ATTRIBUTES[name], f"{value:g}" if isinstance(value, int | float) else value or "")
        return None


def set_attribute(workspace: Workspace, name: str, text: str) -> None:
    """Save one detail of the open recording. Empty text removes it."""
    recording = workspace.desk.recording
    attributes = {key: value for key, value in {**recording.attributes, name: text.strip()}.items() if value}
    workspace.save(
        lambda: workspace.study.update_recording(replace(recording, attributes=attributes), rater=workspace.rater)
    )


def _question(error: Exception) -> str:
    """A reader's question names a command's option, where the page has a field."""
    if not isinstance(error, AmbiguousInput):
        return told(error)
    sentences = told(error).replace(". ", ".\n").splitlines()
    return " ".join([*(one for one in sentences if "--" not in one), "Answer in the fields under Spirometer."])
