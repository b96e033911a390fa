"""Keeps the timeline showing what is on the desk."""

from dataclasses import replace

from explorer.model.labels import DEFAULT_CLASSES
from explorer.model.results import Result
from explorer.ui.kit.component import sentence
from explorer.ui.timeline.editor import LabelEditor
from explorer.ui.timeline.lanes import Lane, Line, Points, Spans
from explorer.ui.timeline.timeline import Selection, Timeline
from explorer.ui.workspace import Workspace

_COLOURS = {known.name: known.colour for known in DEFAULT_CLASSES}
_EMPTY = "Drop recordings here, or press Open to give a file's or a folder's path."


class LaneFeeder:
    def __init__(self, workspace: Workspace, timeline: Timeline, editor: LabelEditor) -> None:
        self.workspace, self.timeline, self.editor = workspace, timeline, editor
        self.desk = desk = workspace.desk
        self._drawn: dict[str, Result] = {}
        timeline.on_offset = desk.paired.set_offset
        timeline.param.watch(lambda event: desk.param.update(selection=event.new), "selection")
        desk.param.watch(lambda *_: self._show_sound(), ["sound", "error"])
        desk.param.watch(lambda *_: self._show_results(), "results")
        desk.param.watch(lambda *_: self._go_to_place(), "place_s")
        desk.param.watch(lambda *_: self._show_flow(), "estimated_flow")
        desk.paired.param.watch(lambda *_: self._show_flow(), "reference")
        desk.paired.param.watch(lambda event: timeline.param.update(offset_s=event.new), "offset_s")
        workspace.param.watch(lambda *_: self._open_labels(), "rater")
        self._show_sound()

    def _show_sound(self) -> None:
        desk = self.desk
        if desk.sound is None:
            self.editor.open(None, None)
            self.timeline.clear(sentence(desk.error) if desk.error else "" if desk.recording else _EMPTY)
        elif desk.sound is not self.timeline.sound:
            self.timeline.show(desk.sound)
            self.timeline.offset_s = desk.paired.offset_s
            self._open_labels()
            self._show_flow()
            self._go_to_place()

    def _open_labels(self) -> None:
        if self.desk.sound is not None:
            self.editor.open(self.desk.recording.id, self.workspace.label_set)
            self._drawn = {}
            self._show_results()

    def _go_to_place(self) -> None:
        if self.desk.place_s is not None and self.desk.sound is not None:
            start_s, end_s = self.desk.place_s
            self.timeline.selection = Selection(start_s, end_s) if end_s > start_s else None
            self.timeline.reveal(start_s - 2, end_s + 2, zoom=True)

    def _show_results(self) -> None:
        results = self.desk.results
        changed = {name for name, result in results.items() if self._drawn.get(name) is not result}
        self._drawn = results
        for name in changed:
            self.editor.suggest(results[name])
        if "power_ratio" in changed:
            line = Line(results["power_ratio"].curves["ratio"], "ratio", "warn")
            self.timeline.set_lane(Lane("ratio", "Wheeze ratio", "peak/mean", (line,), order=10, weight=0.85))
        if changed & {"wheeze", "crackle"}:
            found = [name for name in ("wheeze", "crackle") if name in results]
            lines = tuple(Line(results[name].curves["probability"], name, _COLOURS[name]) for name in found)
            lane = Lane("detectors", "Detectors", "probability", lines, limits=(-0.03, 1.03), order=20, weight=0.85)
            self.timeline.set_lane(lane)
        if changed & {"entropy", "breath"} and "entropy" in results:
            self.timeline.set_lane(entropy_lane(results["entropy"], results.get("breath")))

    def _show_flow(self) -> None:
        reference = self.desk.paired.reference
        if reference is None or self.timeline.sound is None:
            self.timeline.remove_lane("flow")
            return
        lines = [Line(reference.flow, "measured", "ink", on_trace=True)]
        if self.desk.estimated_flow is not None:
            lines.append(Line(self.desk.estimated_flow, "from sound", "bad"))
        spans = []
        for phase in ("inspiration", "expiration"):
            chosen = [one for one in reference.phases if one.phase == phase]
            spans.append(Spans([one.start_s for one in chosen], [one.end_s for one in chosen], phase, on_trace=True))
        onsets = Points(reference.onsets_s, "onsets", "muted", on_trace=True)
        lane = Lane("flow", "Flow", reference.flow.unit, tuple(lines), (onsets,), tuple(spans), movable=True)
        self.timeline.set_lane(replace(lane, order=60, weight=1.2))


def entropy_lane(entropy: Result, breath: Result | None) -> Lane:
    points = [Points(entropy.onsets_s, "entropy onsets", "ink", dashed=True)]
    if breath is not None:
        points.append(Points(breath.onsets_s, "detector onsets", "good", short=True))
    line = Line(replace(entropy.curves["entropy"], threshold=None), "entropy")
    return Lane("entropy", "Entropy", "0 to 1", (line,), tuple(points), limits=(-0.03, 1.03), order=30, weight=0.95)
