"""The line under the timeline: the detectors' class for the chosen stretch, and drawing a segment by key."""

from markupsafe import Markup

from explorer.analyses.hearing import suggest_class
from explorer.ui.kit.keys import Key
from explorer.ui.kit.text import Text
from explorer.ui.state.workspace import Workspace
from explorer.ui.timeline.editor import LabelEditor
from explorer.ui.timeline.timeline import Selection
from explorer.ui.views.review.recording_player import RecordingPlayer
from explorer.workflows.review.verdicts import folded

_USUAL = Markup(
    "<kbd>Space</kbd> play &ensp;<kbd>↑</kbd> <kbd>↓</kbd> recordings &ensp;<kbd>,</kbd> <kbd>.</kbd> segments &ensp;"
    "<kbd>A</kbd> accept &ensp;<kbd>R</kbd> reject &ensp;<kbd>K</kbd> mark a segment &ensp;<kbd>?</kbd> all keys"
)
_OFFER = Markup(
    'The detectors suggest <b>{0}</b> ({1:.0f} %). <a data-action="take"><kbd>Enter</kbd> labels it {0}</a>'
)


class SegmentAids(Text):
    def __init__(self, workspace: Workspace, player: RecordingPlayer, editor: LabelEditor) -> None:
        super().__init__(on_action=lambda _: self._take(), height=24, styles={"padding": "2px 10px"})
        self._workspace, self._player, self._editor = workspace, player, editor
        self._offered: str | None = None
        self._started_s: float | None = None
        keys = [
            Key("k", "Start a segment at the cursor, or end it there", self._mark, edits=True),
            Key("Enter", "Take the suggested class", self._take, edits=True),
        ]
        player.timeline.set_keys("aids", keys)
        player.timeline.param.watch(lambda *_: self._show(), ["selection", "focus"])
        editor.param.watch(lambda *_: self._show(), "labels")
        player.param.watch(lambda *_: self._show(), "results")
        player.param.watch(lambda *_: self._start(None), "shown")
        self._show()

    def _mark(self) -> None:
        timeline, started_s = self._player.timeline, self._started_s
        if timeline.sound is None:
            return
        self._start(timeline.cursor_s if started_s is None else None)
        if started_s is not None and started_s != timeline.cursor_s:
            timeline.selection = Selection(min(started_s, timeline.cursor_s), max(started_s, timeline.cursor_s))
            self._editor.classify(self._editor.drawing_class)

    def _start(self, time_s: float | None) -> None:
        self._started_s = time_s
        self._show()

    def _take(self) -> None:
        if self._offered is not None:
            self._editor.classify(self._offered)

    def _show(self) -> None:
        self._offered = None
        self.set(Markup('<div class="clip muted" role="status">{}</div>').format(self._words()))

    def _words(self) -> Markup:
        if self._started_s is not None:
            return Markup("A segment starts at {:.2f} s. <kbd>K</kbd> ends it.").format(self._started_s)
        timeline, label = self._player.timeline, self._editor.focused_label
        stretch, sound = timeline.selection or (label and label.segment), timeline.sound
        # With the results in, the pass that this reads is cached, and the answer is instant.
        if not (stretch and sound and self._player.results) or (stretch.start_s or 0.0) > sound.duration_s:
            return _USUAL
        name, chance = suggest_class(sound, stretch.start_s or 0.0, stretch.end_s or 0.0, self._workspace.settings)
        if label and folded(label.segment.label) == name:
            return Markup("The detectors also suggest <b>{}</b> ({:.0f} %).").format(name, 100 * chance)
        self._offered = name
        return _OFFER.format(name, 100 * chance)
