"""Two recordings side by side, such as before and after a bronchodilator."""

from explorer.analyses import get_analysis
from explorer.model.recording import Recording
from explorer.ui.kit.component import Component
from explorer.ui.kit.keys import Key, Keys
from explorer.ui.kit.scripts import Script
from explorer.ui.kit.text import Text, paragraph, table
from explorer.ui.kit.widgets import column, row
from explorer.ui.state.workspace import Workspace
from explorer.ui.timeline.timeline import MarkRow
from explorer.ui.views.review import wording
from explorer.ui.views.review.recording_player import RecordingPlayer
from explorer.ui.views.review.state import ReviewState
from explorer.ui.views.view import View
from explorer.workflows.review.worklist import Query

_SCRIPT = Script(
    "views/review/picker.js", css="views/review/review.css", down="side options", up="search open open_first"
)
_MOST_OFFERED = 200


class ComparePage(View):
    def __init__(self, workspace: Workspace, state: ReviewState) -> None:
        super().__init__(workspace)
        self._state = state
        self._sides = _Side(workspace, state, "Left", "1"), _Side(workspace, state, "Right", "2")
        self._began_with: str | None = ""
        keys = Keys(Key(side.key, "Play the left or the right recording", side.play) for side in self._sides)
        self.layout = row(self._sides[0].layout, self._sides[1].layout, keys, gap=0, sizing_mode="stretch_both")
        self.param.watch(lambda *_: self._begin() if self.active else None, "active")
        state.param.watch(lambda *_: self._refresh() if self.active else None, "changes")
        kept = [state.worklist.recordings.get(workspace.address.get(side.name.lower(), "")) for side in self._sides]
        if workspace.address.get("section") == "Compare" and any(kept):
            self._began_with = state.current
            for side, recording in zip(self._sides, kept, strict=True):
                side.open(recording)
        self._begin()

    def _refresh(self) -> None:
        for side in self._sides:
            side.refresh()

    def _begin(self) -> None:
        """With the recording in hand, beside the same patient's likeliest counterpart."""
        state, first = self._state, self._state.recording
        if state.current == self._began_with:
            self._refresh()
            return
        self._began_with = state.current
        others = [one for one in state.worklist.of_person(first) if one != first] if first else []
        counterpart = min(others, key=lambda one: first is None or one.site != first.site, default=None)
        self._sides[0].open(first)
        self._sides[1].open(counterpart or state.worklist.recordings.get(state.neighbour(1) or ""))


class _Side:
    def __init__(self, workspace: Workspace, state: ReviewState, name: str, key: str) -> None:
        self._workspace, self._state, self.name, self.key = workspace, state, name, key
        self._player = RecordingPlayer(workspace)
        self._picker = Component(_SCRIPT)
        self._picker.push(side={"name": name, "key": key})
        self._picker.on("search", self._offer)
        self._picker.on("open", lambda id: self.open(state.worklist.recordings.get(id)))
        self._picker.on("open_first", self._open_first)
        self._findings = Text(height=132, styles={"padding": "4px 10px", "overflow": "hidden auto"})
        styles = {"border-right": "1px solid var(--bm-line)", "flex": "1 1 0"}
        self.layout = column(
            self._picker, self._player.timeline, self._findings, gap=0, sizing_mode="stretch_both", styles=styles
        )
        self._player.param.watch(lambda *_: self._show(), ["shown", "results"])

    def open(self, recording: Recording | None) -> None:
        if recording is None:
            self._player.close("Choose a recording above.")
        else:
            self._player.open(recording)
        self._workspace.keep(**{self.name.lower(): recording.id if recording else None})
        self._offer()

    def play(self) -> None:
        self._player.timeline.play()

    def refresh(self) -> None:
        if self._player.recording is not None:
            self._player.open(self._state.worklist.recordings[self._player.recording.id])
        self._player.detect()
        self._show()

    def _open_first(self, text: str) -> None:
        worklist = self._state.worklist
        if found := worklist.select(Query(text=text)):
            self.open(worklist.recordings[found[0]])
        else:
            self._workspace.notify(f"No recording matches “{text}”.")
            self._offer()

    def _offer(self, text: str = "") -> None:
        worklist, shown = self._state.worklist, self._player.recording
        own = [one.id for one in worklist.of_person(shown)] if shown and not text else []
        ids = list(dict.fromkeys([*own, *worklist.select(Query(text=text))[:_MOST_OFFERED]]))
        recordings = [worklist.recordings[one] for one in ids]
        options = [(one.id, wording.joined([wording.name_of(one), one.site])) for one in recordings]
        self._picker.push(options={"list": options, "chosen": shown.id if shown and shown.id in ids else ""})

    def _show(self) -> None:
        recording, timeline, results = self._player.recording, self._player.timeline, self._player.results
        if recording is None or timeline.sound is None:
            self._findings.set()
            return
        worklist = self._state.worklist
        labels = self._workspace.study.labels(set_id=worklist.own.id, recording_id=recording.id)
        timeline.set_classes(self._workspace.classes)
        timeline.set_labels({label.id: label.segment for label in labels})
        for name, result in results.items():
            analysis = get_analysis(name)
            timeline.set_marks(name, MarkRow(analysis.title, result.segments or (), order=analysis.order))
        rows = [
            ("Details", wording.about(recording) or None),
            ("Verdicts", wording.others_said(worklist, recording.id, own=True) or None),
        ]
        for name, result in results.items():
            share = sum(mark.end_s - mark.start_s for mark in result.segments or ()) / timeline.sound.duration_s
            marked = f"{100 * share:.0f} % of the time marked" if share else None
            rows.append((f"{name.capitalize()} detector", wording.joined([result.summary, marked])))
        caution = [paragraph(recording.file_warning, "bad")] if recording.file_warning else []
        self._findings.set(*caution, table((), rows))
