"""The open recording's trace and offset, kept in step with the study."""

from dataclasses import replace
from typing import Any

import param

from explorer.model.progress import Progress
from explorer.model.recording import Recording
from explorer.model.sound import Sound
from explorer.model.trace import Pairing
from explorer.ui.workspace import Workspace
from explorer.workflows.studies import load_trace


class PairedTrace(param.Parameterized):
    """To pair another trace, save the pairing through `workspace.save`: this follows."""

    pairing = param.Parameter(None)
    trace = param.Parameter(None)
    reference = param.Parameter(None, doc="The trace's `TraceReference`, on its own clock.")
    offset_s = param.Number(0.0)
    alignment = param.Parameter(None, doc="The last automatic `Alignment` of this pair, with its runners-up.")
    error = param.Parameter(None, doc="Why the trace cannot be read.")

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self._recording: Recording | None = None
        self._sound: Sound | None = None
        workspace.param.watch(lambda *_: self._refresh(), "edits")

    def follow(self, recording: Recording | None, sound: Sound | None) -> None:
        self._recording, self._sound = recording, sound
        self._refresh(anew=True)

    def set_offset(self, offset_s: float) -> None:
        self._save(offset_s=round(offset_s, 4), aligned="manual", confidence=None)

    def flip(self) -> None:
        """Swap inspiration and expiration, which nothing in the sound can tell."""
        if self.pairing is not None:
            self._save(source=replace(self.pairing.source, invert=not self.pairing.source.invert))

    def align(self, *, asked: bool = True) -> None:
        """An ambiguous match moves nothing: its candidates are offered instead."""
        sound, reference = self._sound, self.reference

        def work(_: Progress) -> Any:
            from explorer.workflows.breathing.align import auto_align

            return auto_align(sound, reference) if sound else None

        def apply(found: Any) -> None:
            if self.reference is not reference or not (asked or not self.pairing.is_aligned):
                return
            self.alignment = found
            if not found.ambiguous:
                self._save(asked, offset_s=found.offset_s, aligned="auto", confidence=found.confidence)
            elif self.pairing.aligned == "untried":
                self._save(asked, aligned="ambiguous", confidence=found.confidence)
            if asked and found.ambiguous:
                self.workspace.notify(" ".join(found.warnings), "warning")

        if sound is not None and reference is not None:
            self.workspace.jobs.run("Aligning", work, apply, key="align")

    def _save(self, by_person: bool = True, **changes: Any) -> None:
        if self._recording is not None and self.pairing is not None:
            study, rater = self.workspace.study, self.workspace.rater if by_person else None
            recording_id, pairing = self._recording.id, replace(self.pairing, **changes)
            if self.workspace.save(lambda: study.set_pairing(recording_id, pairing, rater=rater)) is None:
                self.param.trigger("offset_s")

    def _refresh(self, *, anew: bool = False) -> None:
        before = self.pairing
        pairing = self._recording and self.workspace.study.pairing(self._recording.id)
        if pairing == before and not anew:
            return
        offset_s = pairing.offset_s if pairing else 0.0
        if not anew and pairing and before and pairing.source == before.source:
            self.param.update(pairing=pairing, offset_s=offset_s)
            return
        self.param.update(pairing=pairing, offset_s=offset_s, trace=None, reference=None, alignment=None, error=None)
        if pairing:
            self._load(pairing)

    def _load(self, pairing: Pairing) -> None:
        def work(_: Progress) -> dict[str, Any]:
            from explorer.workflows.breathing.reference import trace_reference

            trace = load_trace(self.workspace.study, pairing)
            return {"trace": trace, "reference": trace_reference(trace)}

        def show(loaded: dict[str, Any]) -> None:
            if self.pairing is not None and self.pairing.source == pairing.source:
                self.param.update(**loaded)
                if self.reference is not None and not self.pairing.is_aligned:
                    self.align(asked=False)

        self.workspace.jobs.run(
            "Reading the trace", work, show, key="trace", failed=lambda error: show({"error": error})
        )
