"""The Record tab: the microphone, who is being recorded, and one of three stations."""

from explorer.model.errors import InputError
from explorer.model.folders import data_folder
from explorer.model.sound import Sound
from explorer.ui.kit.form import Field, Form
from explorer.ui.kit.text import Text, paragraph
from explorer.ui.kit.view import View, build_view
from explorer.ui.kit.widgets import column, row, side_panel
from explorer.ui.views.record.recorder import Recorder
from explorer.ui.views.record.station import Bedside, Station
from explorer.ui.workspace import Workspace
from explorer.workflows.record.takes import check_can_keep, dropouts

_STATIONS = {
    "chest": ("Chest sounds", "record.chest:ChestStation"),
    "forced": ("Forced blow", "record.forced:ForcedStation"),
    "device": ("Device check", "record.device:DeviceStation"),
}
_IN_THE_DEMO = "This is the demo study. For real recordings, start Breathmark on a folder of your own."


class RecordView(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._recorder = Recorder(self._receive, self._name_input)
        self._bedside = Bedside(self._show, lambda: self._recorder.emit(start=True))
        self._stations: dict[str, Station] = {}
        self._chosen, self._input = "chest", ""
        self._unwritable = _why_unwritable(workspace)
        self._form = Form()
        in_demo = workspace.study.root == (data_folder() / "demo").resolve()
        self._side = side_panel(self._form, width=330, edge="right")
        self._side.extend([Text(paragraph(_IN_THE_DEMO, "warning"))] if in_demo else [])
        self._main = column(self._recorder, gap=0, sizing_mode="stretch_both")
        self.layout = row(self._side, self._main, gap=0, sizing_mode="stretch_both")
        # The microphone is on only while this tab is in view.
        self.param.watch(lambda event: self._recorder.push(active=event.new), "active")
        workspace.param.watch(workspace.guarded(lambda *_: self._show() if self.active else None), ["edits", "tab"])
        self._show()

    def _show(self) -> None:
        station, bedside = self._station(self._chosen), self._bedside
        for other in self._stations.values():
            other.side.visible = other.main.visible = other is station
        station.show()
        titles = {name: title for name, (title, _) in _STATIONS.items()}
        code = Field("text", "Patient code", lambda text: self._describe(person=text), bedside.person, flex="1 1 0")
        self._form.set(
            Field("tabs", "What to record", self._choose, self._chosen, titles, "1 1 100%"),
            None if self._chosen == "device" else code,
            Field("text", "Device name", lambda text: self._describe(device=text), bedside.device, flex="1.4 1 0"),
        )
        blocked = "" if self._chosen == "device" else self._unwritable or station.blocked
        self._recorder.offer(station.plan, blocked=blocked, unkept=any(one.take for one in self._stations.values()))

    def _station(self, name: str) -> Station:
        if name not in self._stations:
            station = self._stations[name] = build_view(_STATIONS[name][1], self.workspace, self._bedside)
            self._side.append(station.side)
            self._main.append(station.main)
        return self._stations[name]

    def _choose(self, name: str) -> None:
        self._chosen = name
        self._show()

    def _describe(self, **details: str) -> None:
        vars(self._bedside).update({name: text.strip() for name, text in details.items()})
        self._show()

    def _name_input(self, label: str) -> None:
        """Another microphone brings its own name, since a calibration goes by it. The first spares a typed one."""
        if label != self._input and (self._input or not self._bedside.device):
            self._describe(device=label)
        self._input = label

    def _receive(self, name: str, take: Sound) -> None:
        self._station(name).receive(take)
        self._choose(name)
        if warning := dropouts(take):
            self.workspace.notify(warning, "warning")


def _why_unwritable(workspace: Workspace) -> str:
    try:
        check_can_keep(workspace.study)
    except InputError as error:
        return error.cause
    return ""
