"""Spirometry of the open recording's trace, or of traces that have no sound."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from explorer.formats.questions import without_option
from explorer.model.errors import AmbiguousInput
from explorer.model.progress import Progress
from explorer.model.roles import may
from explorer.model.spirometry import CRITERIA, EQUATIONS, USUAL_CRITERION, Spirometry, Subject
from explorer.model.trace import TraceSource
from explorer.ui.kit.form import Field, told
from explorer.ui.state.workspace import Workspace
from explorer.workflows.lung.lung_session import described_subject, keep_subject
from explorer.workflows.lung.spirometry import read_spirometry
from explorer.workflows.lung.spirometry_choices import keep_choices, kept_choices

_UNITS = {"": "as the file says", **{unit: unit for unit in ("L/s", "L/min", "mL/s", "L", "mL", "uncalibrated")}}
_LOOSE = "loose "
_SEXES = {"": "–", "female": "female", "male": "male"}


@dataclass(eq=False)
class LooseTraces:
    """Traces opened by themselves, as one person's trials. The study keeps nothing of them."""

    paths: list[Path]
    over: str | None
    """The id of the recording that was open. Opening another closes them."""
    subject: Subject = field(default_factory=Subject)
    reading: TraceSource = field(default_factory=lambda: TraceSource(""))

    @property
    def key(self) -> str:
        return _LOOSE + self.names

    @property
    def names(self) -> str:
        return ", ".join(path.name for path in self.paths)


class Spirometer:
    def __init__(self, workspace: Workspace, on_change: Callable[[], Any]) -> None:
        self.workspace, self.opened = workspace, workspace.opened
        self.result: Spirometry | None = None
        self.problem = ""
        self.loose: LooseTraces | None = None
        self._on_change = on_change
        self._wanted: tuple[Any, ...] = ()

    @property
    def subject(self) -> Subject:
        if self.loose:
            return self.loose.subject
        return described_subject(self.opened.recording.attributes) if self.opened.recording else Subject()

    def open_loose(self, paths: list[Path]) -> None:
        self.loose = LooseTraces(sorted(paths), self._recording_id) if paths else None

    def subject_fields(self) -> list[Field]:
        subject, loose = self.subject, self.loose

        def detail(kind: Any, label: str, name: str, options: dict[str, str]) -> Field:
            value = getattr(subject, name) or ("" if options else getattr(subject, name))
            if loose:
                return Field(kind, label, partial(self._describe, name), value, options, "1 1 0", about=loose.key)
            act, locked = partial(self._describe, name), not may(self.workspace.user, "details")
            return Field(
                kind, label, act, value, options, "1 1 0", disabled=locked, edits=True, about=self._recording_id
            )

        return [
            detail("number", "Age (years)", "age_years", {}),
            detail("select", "Sex", "sex", _SEXES),
            detail("number", "Height (cm)", "height_cm", {}),
        ]

    def choice_fields(self) -> list[Field]:
        workspace, choices = self.workspace, kept_choices(self.workspace.study)
        locked = not may(workspace.user, "calibrations")

        def choice(label: str, name: str, options: dict[str, str]) -> Field:
            def choose(value: str) -> None:
                workspace.save(lambda: keep_choices(workspace.study, rater=workspace.rater, **{name: value or None}))

            return Field(
                "select", label, choose, getattr(choices, name) or "", options, "1 1 100%", disabled=locked, edits=True
            )

        return [
            choice("Obstruction criterion, for the whole study", "criterion", {"": USUAL_CRITERION, **CRITERIA}),
            choice("Reference equations, for the whole study", "equations", EQUATIONS),
        ]

    def reading_fields(self) -> list[Field]:
        """How to read loose traces. A paired one has its own dialog."""
        if (loose := self.loose) is None:
            return []
        source = loose.reading

        def change(**changes: Any) -> None:
            loose.reading = replace(loose.reading, **changes)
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
        if self.loose and self.loose.over != self._recording_id:
            self.loose = None
        loose, paired = self.loose, [self.opened.paired.trace] if self.opened.paired.trace else []
        traces = [replace(loose.reading, path=str(path)) for path in loose.paths] if loose else paired
        wanted = (traces, self.subject, kept_choices(self.workspace.study))
        if wanted == self._wanted:
            return
        if not self._wanted or traces != self._wanted[0]:
            self.result, self.problem = None, ""
        self._wanted = wanted

        def work(_: Progress) -> Spirometry:
            return read_spirometry(*wanted)

        def show(result: Spirometry | None, problem: str = "") -> None:
            if self._wanted is wanted:
                self.result, self.problem = result, problem
                self._on_change()

        if traces:
            self.workspace.jobs.run("", work, show, key="spirometry", failed=lambda error: show(None, _question(error)))

    @property
    def _recording_id(self) -> str | None:
        return self.opened.recording.id if self.opened.recording else None

    def _describe(self, name: str, value: Any, about: str) -> None:
        """`about` is the recording, or the loose traces, that it was typed for."""
        study, rater, loose = self.workspace.study, self.workspace.rater, self.loose
        if not about.startswith(_LOOSE):
            self.workspace.save(lambda: keep_subject(study, about, name, value, rater=rater))
        elif loose and loose.key == about:
            loose.subject = replace(loose.subject, **{name: None if value == "" else value})
            self._on_change()


def _question(error: Exception) -> str:
    """A reader's question names a command's option, where the page has a field."""
    if not isinstance(error, AmbiguousInput):
        return told(error)
    return f"{Path(error.file).name}: {without_option(error)} Answer in the fields under Spirometer."
