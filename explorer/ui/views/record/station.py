"""What the three kinds of recording share: who is recorded with what, and keeping or retaking a take."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from explorer.model.recording import Recording
from explorer.model.sound import Sound
from explorer.ui.kit.form import Field, Form
from explorer.ui.kit.text import Text
from explorer.ui.timeline.timeline import Timeline
from explorer.ui.views.record.recorder import Plan
from explorer.ui.workspace import Workspace
from explorer.workflows.record.takes import keep_take

_PADDED = {"padding": "6px 10px"}


@dataclass
class Bedside:
    on_change: Callable[[], Any]
    """Redraws the view."""
    record_again: Callable[[], Any]
    person: str = ""
    device: str = ""


class Station:
    """One kind of recording. `side` goes in the side panel, and `main` under the recorder."""

    side: Any
    main: Any
    plan: Plan
    take: Sound | None = None

    def __init__(self, workspace: Workspace, bedside: Bedside) -> None:
        self.workspace, self.bedside = workspace, bedside

    @property
    def blocked(self) -> str:
        """Why recording must wait."""
        return ""

    def receive(self, take: Sound) -> None:
        raise NotImplementedError

    def show(self) -> None:
        raise NotImplementedError


class PatientStation(Station):
    """A take waits on a timeline, where it can be replayed, until it is kept or retaken."""

    def __init__(self, workspace: Workspace, bedside: Bedside, *, hint: str) -> None:
        super().__init__(workspace, bedside)
        self.timeline = Timeline(jobs=workspace.jobs, min_height=160)
        self.verdict, self.actions = Text(styles=_PADDED), Form(styles=_PADDED)
        self._hint, self._keeping = hint, False
        self.timeline.clear(hint)

    @property
    def blocked(self) -> str:
        if self.take is not None:
            return "Keep this take, or retake it."
        return "" if self.bedside.person else "Enter a patient code first."

    def receive(self, take: Sound) -> None:
        self.take = take
        self.timeline.show(take)

    def discard(self) -> None:
        self.take = None
        self.timeline.clear(self._hint)
        self.verdict.set()
        self.bedside.on_change()

    def decision_fields(self, keep: Callable[[], Any]) -> list[Field]:
        def retake() -> None:
            self.discard()
            self.bedside.record_again()

        return [
            Field("button", "Replay", lambda: self.timeline.play(0.0, self.take.duration_s if self.take else None)),
            Field("button", "Discard", self.discard, disabled=self._keeping),
            Field("button", "Retake", retake, disabled=self._keeping),
            Field("button", "Keep", keep, style="primary", disabled=self._keeping),
        ]

    def keep(self, then: Callable[[Recording], Any], **details: Any) -> None:
        """If it cannot be saved, the take stays on the page."""
        workspace, take, person = self.workspace, self.take, self.bedside.person
        if take is None or self._keeping:
            return
        details |= {"person": person, "attributes": {"device": self.bedside.device}, "by": workspace.rater}

        def work(_: object) -> Recording:
            return keep_take(workspace.study, take, **details)

        def finish(outcome: Callable[[], Recording]) -> None:
            self._keeping = False
            if kept := workspace.save(outcome):
                workspace.files += 1
                workspace.notify(f"Kept as {kept.path}.")
                then(kept)
                self.discard()
            self.bedside.on_change()

        def failed(error: Exception) -> None:
            def refusal() -> Recording:
                raise error

            finish(refusal)

        self._keeping = True
        self.show()
        workspace.jobs.run("", work, lambda kept: finish(lambda: kept), key=f"keep {id(self)}", failed=failed)
