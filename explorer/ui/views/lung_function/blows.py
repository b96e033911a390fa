"""The blows of the open recording, and of those that it is compared with."""

from collections.abc import Callable
from typing import Any

from explorer.model.blow import Blow, BlowMap, BlowReading, Span
from explorer.model.progress import Progress
from explorer.model.recording import Recording
from explorer.ui.timeline.timeline import Selection, Timeline
from explorer.ui.workspace import Workspace
from explorer.workflows.lung import lung_session
from explorer.workflows.lung.blow import find_blows, read_blow
from explorer.workflows.lung.blow_ends import keep_blow_ends, kept_blow_ends
from explorer.workflows.lung.lung_session import Trials

_SHORTEST_S = 0.1


class HeardBlows:
    """Follows the desk when told to `refresh`, and keeps the timeline's draggable ends on the chosen blow."""

    def __init__(self, workspace: Workspace, timeline: Timeline, on_change: Callable[[], Any]) -> None:
        self.workspace, self.timeline, self.desk = workspace, timeline, workspace.desk
        self.trials: Trials | None = None
        """None while they are being found."""
        self.compared: list[Recording] = []
        self.others: list[tuple[str, BlowMap | None]] = []
        self._on_change = on_change
        self._wanted: tuple[Any, ...] = ()
        self._shown_s: Span | None = None
        timeline.param.watch(workspace.guarded(lambda event: self._dragged(event.new)), "bounds_s")

    @property
    def chosen(self) -> BlowMap | None:
        return self.trials.chosen if self.trials else None

    def reading(self) -> BlowReading | None:
        return read_blow(self.chosen, self.workspace.settings["th_p"]) if self.chosen else None

    def named_readings(self) -> list[tuple[str, BlowReading]]:
        """The chosen blow first."""
        maps = self.trials.maps if self.trials else ()
        named: list[tuple[str, BlowMap | None]] = [
            ("Sound" if len(maps) == 1 else f"Sound {number}", mapped) for number, mapped in enumerate(maps, 1)
        ]
        named += [] if self.chosen in maps else [("Selection", self.chosen)]
        named.sort(key=lambda pair: pair[1] is not self.chosen)
        th_p = self.workspace.settings["th_p"]
        return [(name, read_blow(mapped, th_p)) for name, mapped in named + self.others if mapped]

    def choose(self, index: int) -> None:
        """A trial is chosen by selecting it, so that playback and Explore's lane follow."""
        if self.trials and (blow := self.trials.maps[index].blow):
            self.timeline.selection = Selection(blow.onset_s, blow.end_s)
            self.timeline.reveal(blow.onset_s, blow.end_s)

    def compare(self, recordings: list[Recording]) -> None:
        self.compared = recordings
        self.refresh()

    def set_ends(self, recording_id: str, detected_s: float, ends_s: Span | None) -> None:
        study, rater = self.workspace.study, self.workspace.rater
        self.workspace.save(lambda: keep_blow_ends(study, recording_id, detected_s, ends_s, rater=rater))

    def hide_ends(self) -> None:
        self._show_ends(None)

    def refresh(self) -> None:
        study, recording, sound, chosen = (
            self.workspace.study,
            self.desk.recording,
            self.desk.sound,
            self.desk.selection,
        )
        if not self._wanted or sound is not self._wanted[0]:
            self.trials, self.others = None, []
            self.compared = lung_session.same_session(study.recordings(), recording) if recording else []
        span_s = (chosen.start_s, chosen.end_s) if chosen and chosen.end_s - chosen.start_s >= _SHORTEST_S else None
        transform, compared = self.workspace.settings["transform"], list(self.compared)
        ends = [kept_blow_ends(study, one.id) for one in (recording, *compared) if one]
        wanted = (sound, span_s, transform, compared, ends)
        if wanted == self._wanted:
            return self._show_ends(self.chosen.span_s if self.chosen else None)
        self._wanted = wanted

        def work(_: Progress) -> tuple[Trials, list[tuple[str, BlowMap | None]]]:
            trials = lung_session.trials_of(sound, transform, ends[0], span_s)
            return trials, lung_session.other_trials(study, compared, transform)

        def show(found: tuple[Trials, list[tuple[str, BlowMap | None]]]) -> None:
            if self._wanted is wanted:
                self.trials, self.others = found
                self._on_change()

        def failed(error: Exception) -> None:
            self.workspace.report(error)
            if self._wanted is wanted and compared:
                self.compare(compared[:-1])
            else:
                show((Trials(), []))

        if sound is not None:
            self.workspace.jobs.run(
                "Finding blows" if self.trials is None else "", work, show, key="blows", failed=failed
            )
        return None

    def _show_ends(self, ends_s: Span | None) -> None:
        self._shown_s = ends_s
        if self.timeline.bounds_s != ends_s:
            self.timeline.bounds_s = ends_s

    def _dragged(self, ends_s: Span | None) -> None:
        if ends_s is not None and ends_s != self._shown_s:
            self._shown_s = ends_s
            self._move(*ends_s)

    def _move(self, start_s: float, end_s: float) -> None:
        """A drag moves one end, so the other tells which blow it was made on."""
        recording, sound = self.desk.recording, self.desk.sound
        ends_s = max(start_s, 0.0), min(end_s, sound.duration_s)
        if self.chosen and not self.chosen.blow:
            if ends_s[1] > ends_s[0]:
                self.timeline.selection = Selection(*ends_s)
            return
        kept = kept_blow_ends(self.workspace.study, recording.id)

        def distance_s(blow: Blow) -> float:
            first_s, last_s = blow.set_span_s(kept) or (blow.start_s, blow.end_s)
            return min(abs(first_s - start_s), abs(last_s - end_s))

        self.set_ends(recording.id, min(find_blows(sound), key=distance_s).start_s, ends_s)
