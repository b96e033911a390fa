"""The parts of Lung function, and what makes each redraw."""

from pathlib import Path
from typing import Any

from explorer.model.blow import NO_BLOW
from explorer.ui.kit.form import Field, Form
from explorer.ui.kit.text import Text, paragraph
from explorer.ui.kit.widgets import column
from explorer.ui.state.workspace import Workspace
from explorer.ui.timeline.timeline import Timeline
from explorer.ui.views.lung_function import charts
from explorer.ui.views.lung_function.blows import HeardBlows
from explorer.ui.views.lung_function.calibration import CalibrationPanel
from explorer.ui.views.lung_function.side import SidePanel
from explorer.ui.views.lung_function.spirometer import Spirometer
from explorer.ui.views.view import View

_PAGES = {"curves": "Curves", "transforms": "Transforms", "numbers": "Spirometry"}
_MOST_COMPARED = 7
_MOST_OFFERED = 300
_FRAME = {"padding": "6px 10px 0", "background": "var(--bm-surface)", "border-top": "1px solid var(--bm-line)"}


class LungFunctionView(View):
    """`layout` goes under the timeline, and `side` beside it."""

    def __init__(self, workspace: Workspace, timeline: Timeline) -> None:
        super().__init__(workspace)
        self._blows = HeardBlows(workspace, timeline, self._refresh)
        self._spirometer = Spirometer(workspace, self._refresh)
        self._side = SidePanel(workspace, self._blows, self._spirometer)
        self._curves, self._transforms = charts.Curves(workspace), charts.Transforms(workspace)
        self._numbers, self._message, self._bar = charts.Numbers(), Text(), Form()
        self._page = page if (page := workspace.address.get("lung")) in _PAGES else "curves"
        self._whose: Any = None
        pages = (self._curves.layout, self._transforms.layout, self._numbers.layout)
        self._pages = {**dict(zip(_PAGES, pages, strict=True)), "message": self._message}
        self.layout = column(self._bar, *self._pages.values(), gap=4, height=charts.HEIGHT + 42, styles=_FRAME)
        self.side = self._side.layout
        refresh = workspace.guarded(lambda *_: self._refresh())
        workspace.opened.param.watch(refresh, ["recording", "sound", "selection"])
        workspace.opened.paired.param.watch(refresh, "trace")
        workspace.param.watch(refresh, "edits")
        workspace.param.watch(workspace.guarded(self._follow_settings), "settings")
        self.param.watch(refresh, "active")
        refresh()

    def _follow_settings(self, event: Any) -> None:
        if event.old["transform"] != event.new["transform"]:
            self._refresh()
        elif self.active and event.old["th_p"] != event.new["th_p"]:
            self._side.show_estimate()
            self._show_page()

    def _refresh(self) -> None:
        if not self.active:
            return self._blows.hide_ends()
        self._blows.refresh()
        self._spirometer.refresh()
        # Plots are slow to draw, and the last person's must not stand in for them.
        if (whose := (self.workspace.opened.sound, self._spirometer.loose)) != self._whose:
            self._whose = whose
            self._curves.clear()
            self._transforms.clear()
        self._side.show()
        self._show_bar()
        return self._show_page()

    def _turn_to(self, page: str) -> None:
        self._page = page
        self.workspace.keep(lung=None if page == "curves" else page)
        self._refresh()

    def _show_page(self) -> None:
        blows, result, loose = self._blows, self._spirometer.result, self._spirometer.loose
        # A trace opened by itself may be anyone's, so no sound is laid over it.
        readings = [] if loose else blows.named_readings()
        measured = result is not None and bool(result.blows)
        page = self._page
        if page == "curves" and (readings or measured):
            self._curves.show(readings, result)
        elif page == "transforms" and blows.chosen is not None and not loose:
            self._transforms.show(self.workspace.opened.sound, blows.chosen)
        elif page == "numbers" and result is not None and measured:
            self._numbers.show(result)
        else:
            self._message.set(paragraph(self._why_empty(), "muted"))
            page = "message"
        for name, part in self._pages.items():
            part.visible = name == page

    def _why_empty(self) -> str:
        spirometer = self._spirometer
        if self._page == "numbers" or (spirometer.loose and self._page == "curves"):
            found = spirometer.result and f"{NO_BLOW.capitalize()} in the trace."
            return (
                spirometer.problem or found or "Pair a flow or volume trace with this recording, or press Open traces."
            )
        if spirometer.loose:
            return "These traces have no sound. Press Close traces to go back to the recording."
        if self.workspace.opened.sound is None:
            return "Open a recording of a forced exhalation, or press Open traces for a spirometer's files."
        if self._blows.trials is None:
            return "Looking for a blow…"
        return f"{NO_BLOW.capitalize()}. Select a stretch to read it anyway, open another recording, or record a blow."

    def _show_bar(self) -> None:
        blows, loose = self._blows, self._spirometer.loose
        maps = blows.trials.maps if blows.trials else ()
        trials = {str(index): f"Blow {index + 1}" for index in range(len(maps))}
        chosen = str(maps.index(blows.chosen)) if blows.chosen in maps else None
        self._bar.set(
            Field("tabs", "Show", self._turn_to, self._page, _PAGES),
            Field("tabs", "Blow", lambda index: blows.choose(int(index)), chosen, trials) if len(maps) > 1 else None,
            Field("note", loose.names if loose else self._caption(), flex="1 1 0"),
            Field("button", "Close traces", lambda: self._open_traces([])) if loose else self._comparison_menu(),
            Field("files", "Open traces…", self._open_traces, multiple=True),
            Field("button", "Calibrate…", self._calibrate),
        )

    def _caption(self) -> str:
        result = self._spirometer.result
        if missing := [name for name, mapped in self._blows.others if mapped is None]:
            return f"{', '.join(missing)}: {NO_BLOW}."
        borrowed = self._page == "curves" and self._blows.chosen and result and result.fvc_l
        return "Sound is scaled to the spirometer's FVC." if borrowed else " "

    def _comparison_menu(self) -> Field | None:
        recording, compared = self.workspace.opened.recording, {one.id: one for one in self._blows.compared}
        others = [one for one in self.workspace.study.recordings() if recording and one.id != recording.id]
        others.sort(key=lambda one: (one.id not in compared, one.person is None or one.person != recording.person))
        offered = {one.id: one for one in others[:_MOST_OFFERED]}

        def toggle(key: str) -> None:
            if key and compared.pop(key, None) is None:
                compared[key] = offered[key]
            self._blows.compare(list(compared.values())[-_MOST_COMPARED:])
            self._show_bar()

        names = {key: ("✓ " if key in compared else "") + one.path for key, one in offered.items()}
        menu = Field("select", "Overlay a recording", toggle, "", {"": "Overlay…", **names}, "0 1 100px", bare=True)
        return menu if offered else None

    def _open_traces(self, paths: list[Path]) -> None:
        self._spirometer.open_loose(paths)
        self._turn_to("curves" if self._page == "transforms" else self._page)

    def _calibrate(self) -> None:
        panel = CalibrationPanel(self.workspace)
        self.workspace.dialog.open("Calibrate sound against a spirometer", panel, width=980)
