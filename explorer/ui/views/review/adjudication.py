"""One case at a time: each rater's opinion side by side, over the sound, and the consensus to give."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from explorer.model.labels import Label, LabelSet
from explorer.model.results import Mark
from explorer.ui.kit.component import Component
from explorer.ui.kit.keys import Key, Keys
from explorer.ui.kit.widgets import column
from explorer.ui.timeline.editor import LabelEditor
from explorer.ui.timeline.timeline import MarkRow, mark_id
from explorer.ui.verdict_bar import VerdictBar, verdict_spot
from explorer.ui.views.review import wording
from explorer.ui.views.review.deck import Deck
from explorer.ui.workspace import Workspace
from explorer.workflows.review import consensus
from explorer.workflows.review.raters import title
from explorer.workflows.review.worklist import next_to_do

_SIDE_KEYS = "XYZ"
_IDLE = "Click a cell of the matrix to hear its cases, or Adjudicate to settle the disputes."


class Adjudication:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._name = ""
        self._sets: Sequence[LabelSet] = ()
        self._cases: dict[str, consensus.Case] = {}
        self._case: consensus.Case | None = None
        self._seen: list[Label] = []
        self._marks: dict[str, tuple[Mark, Label]] = {}
        self._deck = Deck(workspace, detect=False)
        self._editor = LabelEditor(workspace, self._deck.timeline, own_set_only=True)
        self._editor.on_undone_elsewhere = self._go
        self._cards = Component("review/cases.js", css=["review/review.css"])
        self._cards.on("step", lambda by: self._step(by))
        self._cards.on("side", lambda id, rater: self._side_with(rater) if id == self._current else None)
        self._verdicts = VerdictBar(self._settle)
        keys = [
            *(
                Key(key, "Previous or next case", partial(self._step, by))
                for key, by in (("ArrowUp", -1), ("ArrowDown", 1))
            ),
            *(
                Key(key, "Previous or next segment", partial(self._step_segment, by))
                for key, by in ((",", -1), (".", 1))
            ),
            Key("a", "Put this rater's segment in the consensus", self._pick, edits=True),
        ]
        self.layout = column(
            self._cards, self._deck.timeline, self._verdicts, Keys(keys), gap=0, sizing_mode="stretch_both"
        )
        self._deck.param.watch(lambda *_: self._follow_deck(), "shown")

    @property
    def _current(self) -> str | None:
        return self._case.recording.id if self._case else None

    def open(self, name: str, sets: Sequence[LabelSet], cases: Sequence[consensus.Case]) -> None:
        self._name, self._sets, self._cases = name, sets, {case.recording.id: case for case in cases}
        self._case = None
        self._deck.close(_IDLE)
        ids = list(self._cases)
        if ids:
            self._go(next_to_do(ids, None, self.settled().__contains__) or ids[0])

    def settled(self) -> set[str]:
        """The ids of the recordings that the consensus has finished or excluded."""
        target = consensus.existing_set(self._workspace.study)
        return {recording_id for _, recording_id in self._workspace.study.statuses(target.id)} if target else set()

    def refresh(self) -> None:
        case, study = self._case, self._workspace.study
        self._verdicts.set_classes(self._workspace.classes)
        if case is None:
            self._cards.push(case=None)
            self._verdicts.show(None)
            return
        self._seen = study.labels(set_id=consensus.consensus_set(study).id, recording_id=case.recording.id)
        given = [(label.segment.label, label.segment.note) for label in self._seen if label.segment.is_verdict]
        self._verdicts.show(None if self._deck.is_loading else case.recording.id, *(given[0] if given else ()))
        cards = [
            self._card(title(one), opinion.verdict, opinion.labels)
            for one, opinion in zip(self._sets, case.opinions, strict=True)
        ]
        shown = {
            "id": case.recording.id,
            "title": f"{self._name} · {list(self._cases).index(case.recording.id) + 1} of {len(self._cases)}",
            "about": wording.joined([wording.name_of(case.recording), case.recording.site]),
            "raters": [{**card, "key": _SIDE_KEYS[at : at + 1]} for at, card in enumerate(cards)],
            "consensus": self._card("Consensus", given[0][0] if given else None, self._seen),
        }
        self._cards.push(case=shown)

    def _card(self, name: str, verdict: str | None, labels: Sequence[Label]) -> dict[str, Any]:
        count = sum(not label.segment.is_verdict for label in labels)
        notes = [label.segment.note for label in labels if label.segment.is_verdict]
        detail = wording.joined([f"{count or 'no'} segment{'s' * (count != 1)}", *notes])
        return {"name": name, "spot": vars(verdict_spot(verdict, self._workspace.classes)), "detail": detail}

    def _go(self, recording_id: str | None) -> None:
        if recording_id in self._cases:
            self._case, upcoming = self._cases[recording_id], self._cases.get(self._neighbour(recording_id, 1) or "")
            self._deck.open(self._case.recording, play=True, upcoming=upcoming.recording if upcoming else None)

    def _neighbour(self, recording_id: str | None, by: int) -> str | None:
        ids = list(self._cases)
        place = ids.index(recording_id) + by if recording_id in ids else -1
        return ids[place] if 0 <= place < len(ids) else None

    def _step(self, by: int) -> None:
        self._go(self._neighbour(self._current, by))

    def _follow_deck(self) -> None:
        timeline, case = self._deck.timeline, self._case
        self._marks = {}
        if case is None or timeline.sound is None:
            self._editor.open(None, None)
        else:
            self._editor.open(case.recording.id, consensus.consensus_set(self._workspace.study))
            for order, (rater, opinion) in enumerate(zip(self._sets, case.opinions, strict=True)):
                marks = [(_as_mark(label), label) for label in opinion.segments]
                self._marks |= {mark_id(mark): (mark, label) for mark, label in marks}
                timeline.set_marks(
                    rater.id, MarkRow(title(rater), [mark for mark, _ in marks], order=order, solid=True)
                )
        self.refresh()

    def _step_segment(self, by: int) -> None:
        timeline = self._deck.timeline
        raters = [(mark.start_s, mark.end_s, key) for key, (mark, _) in self._marks.items()]
        stops = sorted(raters + [(one.segment.start_s, one.segment.end_s, one.id) for one in self._editor.labels])
        if stops:
            keys = [key for *_, key in stops]
            start_s, end_s, key = stops[
                (keys.index(timeline.focus) + by if timeline.focus in keys else min(by, 0)) % len(keys)
            ]
            timeline.param.update(selection=None, focus=key)
            timeline.reveal(start_s, end_s)
            timeline.play(start_s, end_s)

    def _pick(self) -> None:
        if chosen := self._marks.get(self._deck.timeline.focus):
            self._write(partial(consensus.pick_segment, label=chosen[1]))

    def _settle(self, verdict: str, note: str) -> None:
        self._decide(partial(consensus.settle, verdict=verdict, note=note, seen=self._seen))

    def _side_with(self, rater: int) -> None:
        self._decide(partial(consensus.side_with, rater=rater, seen=self._seen))

    def _decide(self, write: Callable[..., Any]) -> None:
        if self._write(write):
            following = next_to_do(list(self._cases), self._current, self.settled().__contains__)
            self._go(following)
            if following is None:
                self._deck.timeline.stop()
                self._workspace.notify("Every one of these cases is settled.")

    def _write(self, write: Callable[..., Any]) -> bool:
        workspace, study = self._workspace, self._workspace.study
        saved = workspace.save(lambda: [write(study, consensus.consensus_set(study), self._case, by=workspace.rater)])
        return saved is not None


def _as_mark(label: Label) -> Mark:
    segment = label.segment
    return Mark(segment.start_s or 0.0, segment.end_s or 0.0, segment.label, label.set_id, note=segment.note)
