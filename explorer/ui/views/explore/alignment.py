"""The trace's offset, by number, key or Auto, and how well the onsets then agree."""

from collections.abc import Callable
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from explorer.analyses import all_analyses
from explorer.model.errors import AmbiguousInput
from explorer.model.truth import ONSETS
from explorer.ui.kit.component import Component
from explorer.ui.kit.keys import Key
from explorer.ui.kit.scripts import Script
from explorer.ui.state.workspace import Workspace
from explorer.ui.timeline.timeline import Timeline

_SCRIPT = Script(
    "views/explore/alignment.js", css="views/explore/panels.css", down="alignment", up="offset nudge auto flip choose"
)
_NUDGES_S = {"[": -0.01, "]": 0.01, "{": -0.1, "}": 0.1}


class AlignmentPanel(Component):
    def __init__(self, workspace: Workspace, timeline: Timeline, choose_trace: Callable[[], Any]) -> None:
        super().__init__(_SCRIPT)
        self._opened = opened = workspace.opened
        self._paired = paired = opened.paired
        self.on("offset", paired.set_offset)
        self.on("nudge", self._nudge)
        self.on("auto", paired.align)
        self.on("flip", paired.flip)
        self.on("choose", choose_trace)
        text = "Nudge the trace by {:g} ms"
        nudges = [
            Key(key, text.format(abs(s) * 1000), partial(self._nudge, s), True, True) for key, s in _NUDGES_S.items()
        ]
        timeline.set_keys("trace", nudges)
        paired.param.watch(lambda *_: self._show(), ["pairing", "reference", "alignment", "error"])
        opened.param.watch(lambda *_: self._show(), ["results", "sound"])
        self._show()

    def _nudge(self, by_s: float) -> None:
        self._paired.set_offset(self._paired.offset_s + by_s)

    def _show(self) -> None:
        paired, pairing = self._paired, self._paired.pairing
        shown: dict[str, Any] = {"has_sound": self._opened.sound is not None, "name": None}
        self.name_subject(self._opened.recording and self._opened.recording.id, pairing is None)
        if pairing is not None:
            shown |= {
                "recording_id": self._opened.recording.id,
                "name": PurePosixPath(pairing.source.path).name,
                "offset_s": pairing.offset_s,
                "aligned": pairing.aligned,
                "confidence": pairing.confidence,
                "inverted": pairing.source.invert,
                "ready": paired.reference is not None,
                "problem": paired.error and self._problem(paired.error),
                "candidates": self._candidates(),
                "errors": self._onset_errors(),
            }
        if shown != self._state.get("alignment"):
            self.push(alignment=shown)

    def _problem(self, error: Exception) -> str:
        if isinstance(error, AmbiguousInput):
            return "This trace can be read in more than one way. Press Trace… to choose."
        return self._opened.visitor.explain(error)

    def _candidates(self) -> list[float]:
        found = self._paired.alignment
        if found is None or found.offset_s is None:
            return []
        offsets = [found.offset_s, *(match.offset_s for match in found.runners_up)]
        return [round(offset, 3) for offset in offsets if abs(offset - self._paired.offset_s) > 0.002][:3]

    def _onset_errors(self) -> list[tuple[str, str]]:
        reference, results = self._paired.reference, self._opened.results
        if reference is None or self._opened.sound is None:
            return []
        from explorer.workflows.breathing.reference import compare_onsets

        compare = partial(compare_onsets, offset_s=self._paired.offset_s, duration_s=self._opened.sound.duration_s)
        return [
            (
                one.name.capitalize() if one.is_published else "Detector",
                compare(reference, results[one.name].onsets_s).summary.removeprefix("onset error "),
            )
            for one in all_analyses().values()
            if ONSETS in one.targets and one.name in results
        ]
