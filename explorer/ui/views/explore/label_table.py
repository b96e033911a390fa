"""The class buttons, the open recording's labels as a list, and another set's labels for comparison."""

from typing import Any

from explorer.model.labels import Label, LabelSet
from explorer.model.results import Mark
from explorer.ui.kit.component import Component
from explorer.ui.kit.scripts import Script
from explorer.ui.state.open_recording import OpenRecording
from explorer.ui.state.workspace import Workspace
from explorer.ui.timeline.editor import LabelEditor
from explorer.ui.timeline.timeline import MarkRow
from explorer.workflows.labels.fields import change_label_fields

_SCRIPT = Script(
    "views/explore/label_table.js",
    css="views/explore/panels.css",
    down="labels tools others",
    up="choose change classify delete accept reject accept_all undo redo compare",
)
_LISTED = 200


class LabelTable(Component):
    def __init__(
        self, workspace: Workspace, editor: LabelEditor, *, opened: OpenRecording | None = None, compares: bool = False
    ) -> None:
        """With `opened`, labels get their place in the breath. With it or `compares`, other sets can be shown."""
        super().__init__(_SCRIPT)
        self._workspace, self._editor, self._opened = workspace, editor, opened
        self._compares = compares or opened is not None
        self._moved_ends: dict[tuple[str, float | None], float | None] = {}
        self._compared: str | None = None
        """The id of the set to compare with, empty for none, or None for the first that has labels here."""
        for name in ("undo", "redo", "accept", "reject", "accept_all", "delete"):
            self.on(name, getattr(editor, name))
        self.on("classify", lambda name: editor.classify(name))
        self.on("choose", lambda id: editor.choose(id))
        self.on("change", self._change)
        self.on("compare", self._compare)
        editor.param.watch(lambda *_: self._show_labels(), "labels")
        editor.param.watch(lambda *_: self._show_state(), "suggestions")
        editor.timeline.param.watch(lambda *_: self._show_state(), "drawing_class")
        editor.timeline.param.watch(lambda *_: self._show_labels(), "focus")
        editor.timeline.param.watch(lambda event: self.name_subject(*event.new), "subject")
        self.name_subject(*editor.timeline.subject)
        if opened is not None:
            opened.paired.param.watch(lambda *_: self._show_labels(), ["reference", "pairing"])
            opened.param.watch(lambda *_: self.show_comparison(), "sound")
        workspace.param.watch(lambda *_: self._show_state(), "classes")
        workspace.param.watch(lambda *_: self.show_comparison(), ["rater", "edits"])
        self._show_labels()
        self.show_comparison()

    def _change(self, id: str, name: str, value: Any, was: Any) -> None:
        """A field names its label, because it may be left just after another label or recording was chosen."""
        workspace, sound = self._workspace, self._editor.timeline.sound
        is_open = sound is not None and any(label.id == id for label in self._editor.labels)
        # Tab enters End before the page learns that the start typed here has moved it.
        moved_ends, self._moved_ends = self._moved_ends, {}
        was = moved_ends.get((id, was), was) if name == "end_s" else was

        def change() -> None:
            before, duration_s = workspace.study.label(id), sound.duration_s if sound and is_open else None
            after = change_label_fields(
                workspace.study, id, {name: value}, was={name: was}, by=workspace.rater, duration_s=duration_s
            )
            if before and name == "start_s":
                self._moved_ends = {(id, before.segment.end_s): after.segment.end_s}

        workspace.save(change)

    def _compare(self, id: str) -> None:
        self._compared = id
        self.show_comparison()

    def _show_labels(self) -> None:
        labels, focused = self._editor.labels, self._editor.focused_label
        first = max(labels.index(focused) - _LISTED // 2, 0) if focused and len(labels) > _LISTED else 0
        rows = [self._row(label) for label in labels[first : first + _LISTED]]
        self.push(labels={"rows": rows, "total": len(labels), "focus": focused and focused.id})
        self._show_state()

    def _show_state(self) -> None:
        editor = self._editor
        state = {
            "classes": [vars(known) for known in self._workspace.classes if not known.hidden],
            "drawing": editor.drawing_class,
            "suggestions": None if editor.own_set_only else len(editor.suggestions),
            "on_suggestion": editor.focused_mark is not None,
        }
        if state != self._state.get("tools"):
            self.push(tools=state)

    def _row(self, label: Label) -> dict[str, Any]:
        segment, paired = label.segment, self._opened.paired if self._opened else None
        place = segment.phase
        if paired is not None and paired.reference is not None and paired.pairing.is_aligned:
            from explorer.workflows.breathing.reference import label_place

            place = label_place(segment, paired.reference, offset_s=paired.offset_s)
        fields = {name: getattr(segment, name) for name in ("start_s", "end_s", "label", "note")}
        return {"id": label.id, "place": place or "phase unknown", **fields}

    def show_comparison(self) -> None:
        if not self._compares:
            return
        workspace, timeline, recording_id = self._workspace, self._editor.timeline, self._editor.recording_id
        others: dict[str, tuple[LabelSet, list[Label]]] = {}
        if recording_id is not None and timeline.sound is not None and self._editor.label_set is not None:
            labels = workspace.study.labels(recording_id=recording_id)
            for one in workspace.study.visible_sets(workspace.user):
                held = [label for label in labels if label.set_id == one.id]
                if held and one.id != self._editor.label_set.id and one.kind != "quiz":
                    others[one.id] = (one, held)
        imported = next((key for key, (one, _) in others.items() if one.kind != "blind"), "")
        chosen = self._compared if self._compared == "" or self._compared in others else imported
        self.push(others={"sets": [(key, _set_name(one)) for key, (one, _) in others.items()], "chosen": chosen})
        timeline.set_marks("compared", _as_row(*others[chosen]) if chosen else None)


def _set_name(label_set: LabelSet) -> str:
    name = label_set.short_name
    return f"{name} (blind)" if label_set.kind == "blind" else name


def _as_row(label_set: LabelSet, labels: list[Label]) -> MarkRow:
    segments = [label.segment for label in labels]
    marks = [
        Mark(one.start_s, one.end_s, one.label, "compared", note=one.note)
        for one in segments
        if one.start_s is not None and one.end_s is not None
    ]
    verdict = next((f": {one.label}" for one in segments if one.is_verdict), "")
    return MarkRow(f"{_set_name(label_set)}{verdict}", marks, order=99, solid=True)
