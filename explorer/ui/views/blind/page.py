"""A blind rater's own page. It never opens the workspace's desk, and sends only aliases and positions."""

from collections.abc import Callable
from typing import Any

from explorer.model.blind import Item, Seat
from explorer.model.labels import Label
from explorer.model.sound import Sound
from explorer.model.users import User
from explorer.study import Study
from explorer.ui.frame import frame
from explorer.ui.kit.component import Component, sentence
from explorer.ui.kit.view import View
from explorer.ui.kit.widgets import column, row, side_panel
from explorer.ui.timeline.editor import LabelEditor
from explorer.ui.timeline.timeline import Timeline
from explorer.ui.verdict_bar import VerdictBar
from explorer.ui.views.explore.label_table import LabelTable
from explorer.ui.workspace import Workspace
from explorer.workflows.sharing import blind

_FINISHED = "Every recording has its verdict, and all is saved. Thank you. You can close this tab, or go back with ↑."


def page(study: Study, seat: Seat, user: User | None) -> Any:
    workspace = Workspace(study, user, rater=seat.rater)
    if user is None:
        workspace.bar.push(caption=f"Blind session · {seat.rater}")
    else:
        workspace.bar.push(caption="Blind session", login=user.name)
    return frame(workspace, BlindView(workspace, seat).layout)


class _Editor(LabelEditor):
    """Undo spans the seat's first pass and its hidden repeats, or it would give the repeats away."""

    def __init__(self, workspace: Workspace, timeline: Timeline, travel: Callable[[Any, str, str], None]) -> None:
        self._travel_in_seat = travel
        super().__init__(workspace, timeline, own_set_only=True)

    def undo(self) -> None:
        self._travel_in_seat(self.workspace.study.undo, "Undid", "undo")

    def redo(self) -> None:
        self._travel_in_seat(self.workspace.study.redo, "Redid", "redo")


class BlindView(View):
    def __init__(self, workspace: Workspace, seat: Seat) -> None:
        super().__init__(workspace)
        self._seat = seat
        self._sets = {
            one.id: one for one in workspace.study.label_sets() if one.id in (seat.set_id, seat.repeat_set_id)
        }
        self._items = workspace.study.blind_items(seat)
        self._item: Item | None = None
        """The one on show, which changes only when its sound is ready."""
        self._wanted: Item | None = None
        self._verdict: Label | None = None
        self._upcoming: tuple[int, Sound] | None = None
        self._timeline = Timeline(jobs=workspace.jobs)
        self._editor = _Editor(workspace, self._timeline, self._travel)
        self._verdicts = VerdictBar(self._give)
        self._verdicts.set_classes(workspace.classes)
        self._header = Component("blind/header.js", css=["blind/header.css"], height=44)
        self._header.on("step", self._step)
        main = column(self._header, self._timeline, self._verdicts, gap=0, sizing_mode="stretch_both")
        self.layout = row(
            main, side_panel(LabelTable(workspace, self._editor), width=280), gap=0, sizing_mode="stretch_both"
        )
        workspace.param.watch(lambda _: self._refresh(), "edits")
        # Browsers allow no sound before the first key or click.
        self._go(blind.next_open(self._items), play=False)

    def _give(self, verdict: str, note: str) -> None:
        item, study, seen = self._item, self.workspace.study, self._verdict
        if item and self.workspace.save(
            lambda: study.set_verdict(item.set_id, item.recording_id, verdict, note, seen=seen)
        ):
            self._go(blind.next_open(self._items, item.position))

    def _step(self, by: int) -> None:
        position = (self._wanted.position if self._wanted else len(self._items)) + by
        if 0 <= position < len(self._items):
            self._go(self._items[position])
        elif by > 0:
            self._go(blind.next_open(self._items))

    def _travel(self, move: Callable[..., Any], did: str, verb: str) -> None:
        moved = self.workspace.save(lambda: [move(self._seat.rater, set_id=list(self._sets))])
        if moved == [None]:
            self.workspace.notify(f"There is nothing to {verb}.")
        elif moved:
            (edit,) = moved
            item = next(
                one for one in self._items if (one.set_id, one.recording_id) == (edit.set_id, edit.recording_id)
            )
            self.workspace.notify(f"{did}: {edit.action}, on {item.alias}.")
            if self._item is None or item.position != self._item.position:
                self._go(item)

    def _go(self, item: Item | None, *, play: bool = True) -> None:
        def arrive(content: Sound | str) -> None:
            # A slow file must not come on show after the rater has gone on to another.
            if self._wanted is item:
                self._show(item, content, play=play)

        self._wanted = item
        self._verdicts.show(None)
        if item is None:
            arrive(_FINISHED)
        elif self._upcoming and self._upcoming[0] == item.position:
            arrive(self._upcoming[1])
        else:
            self.workspace.jobs.run(
                "",
                lambda _: blind.blind_sound(self.workspace.study, item),
                arrive,
                key="sound",
                failed=lambda error: arrive(sentence(error)),
            )

    def _show(self, item: Item | None, content: Sound | str, *, play: bool) -> None:
        """`content` is the item's sound, or a message in its place."""
        self._item = item
        if item is None or isinstance(content, str):
            self._timeline.clear(str(content))
            self._editor.open(None, None)
        else:
            self._timeline.show(content, play=play)
            self._editor.open(item.recording_id, self._sets[item.set_id])
        self._refresh()
        if item is not None:
            self._preload(blind.next_open(self._items, item.position))

    def _preload(self, item: Item | None) -> None:
        def keep(sound: Sound) -> None:
            self._upcoming = (position, sound)
            self._timeline.preload(sound)

        if item is not None and item != self._item and (self._upcoming is None or self._upcoming[0] != item.position):
            position, study = item.position, self.workspace.study
            # A failure is told when that recording's turn comes.
            self.workspace.jobs.run(
                "", lambda _: blind.blind_sound(study, item), keep, key="next", failed=lambda _: None
            )

    def _refresh(self) -> None:
        study, item = self.workspace.study, self._item
        self._items = study.blind_items(self._seat)
        self._verdict = study.verdict(item.set_id, item.recording_id) if item else None
        given = (self._verdict.segment.label, self._verdict.segment.note) if self._verdict else (None, "")
        self._verdicts.show(item.position if item and item is self._wanted else None, *given)
        done = sum(one.done for one in self._items)
        place = {"alias": item and item.alias, "first": bool(item and item.position == 0)}
        self._header.push(place={**place, "done": done, "total": len(self._items)})
