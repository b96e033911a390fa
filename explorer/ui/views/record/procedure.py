"""What the three kinds of recording share: who is recorded next, and showing and keeping a take."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from explorer.model.recording import Recording
from explorer.model.sound import Sound
from explorer.ui.kit.text import Text
from explorer.ui.state.workspace import Workspace
from explorer.ui.timeline.timeline import Timeline
from explorer.ui.views.record.recorder import Plan, Take
from explorer.ui.views.view import View
from explorer.workflows.record.takes import keep_take


@dataclass
class Bedside:
    """What the next take is of. A take that has begun has its own copy."""

    on_change: Callable[[], Any]
    """Redraws the view."""
    person: str
    site: str
    device: str


class Procedure(View):
    """One kind of recording. `side` goes in the side panel, and `layout` under the recorder."""

    plan: Plan

    def __init__(self, workspace: Workspace, bedside: Bedside) -> None:
        super().__init__(workspace)
        self.bedside = bedside

    def show(self) -> None:
        raise NotImplementedError

    def keep(self, take: Take, sound: Sound, settle: Callable[[bool], Any]) -> None:
        """Store the take, and tell `settle` whether the browser may let go of it."""
        raise NotImplementedError

    def receive(self, sound: Sound | None) -> None:
        """Show the take that waits to be kept, or none."""

    def replay(self) -> None:
        """Play it."""


class PatientProcedure(Procedure):
    """A take waits on a timeline, where it can be replayed, until it is kept or discarded."""

    def __init__(self, workspace: Workspace, bedside: Bedside, *, hint: str) -> None:
        super().__init__(workspace, bedside)
        self.timeline = Timeline(jobs=workspace.jobs, min_height=160)
        self.verdict = Text(styles={"padding": "6px 10px"})
        self._hint = hint
        self.timeline.clear(hint)

    def receive(self, sound: Sound | None) -> None:
        self.verdict.set()
        if sound is None:
            self.timeline.clear(self._hint)
        else:
            self.timeline.show(sound)
            self.judge(sound)

    def judge(self, sound: Sound) -> None:
        """Say in `verdict` whether the take is worth keeping."""
        raise NotImplementedError

    def replay(self) -> None:
        if self.timeline.sound is not None:
            self.timeline.play(0.0, self.timeline.sound.duration_s)

    def keep(self, take: Take, sound: Sound, settle: Callable[[bool], Any]) -> None:
        workspace, rater = self.workspace, self.workspace.rater

        def work(_: object) -> Recording:
            return keep_take(
                workspace.study,
                sound,
                person=take.person,
                site=take.site,
                finding=take.finding or None,
                note=take.note,
                attributes={"device": take.device, "recorded": take.recorded},
                by=rater,
                take_id=take.id,
            )

        def finish(outcome: Callable[[], Recording]) -> None:
            kept = None
            try:
                kept = workspace.save(outcome)
            finally:
                settle(kept is not None)

        def failed(error: Exception) -> None:
            def refusal() -> Recording:
                raise error

            finish(refusal)

        workspace.jobs.run("", work, lambda kept: finish(lambda: kept), key=f"keep {take.id}", failed=failed)
