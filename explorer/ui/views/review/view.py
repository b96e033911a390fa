"""Review's pages and dialogs. Each is built when it is first opened."""

from explorer.model.roles import Right, may
from explorer.ui.kit.component import Component
from explorer.ui.kit.scripts import Script
from explorer.ui.kit.widgets import column
from explorer.ui.state.workspace import Workspace
from explorer.ui.views.review.state import ReviewState
from explorer.ui.views.view import View, build_view

_SCRIPT = Script("views/review/menu.js", css="views/review/review.css", down="entries page", up="page tool")
_PAGES = {
    "Label": "review.labelling:LabellingPage",
    "Compare": "review.compare:ComparePage",
    "Agreement": "review.agreement:AgreementPage",
    "Blind sessions": "review.blind:BlindPage",
}
_OWN_DIALOGS = {
    "Exclusions": ("review.exclusions:ExclusionsPanel", 720),
    "Classes": ("review.classes:ClassesPanel", 460),
    "Patient table": ("review.details_table:DetailsTablePanel", 560),
}
_SHARED_DIALOGS = {
    "Import labels": ("import_dialog:LabelImportDialog", 640),
    "Export": ("dialogs.export:ExportPanel", 520),
    "History": ("dialogs.history:HistoryPanel", 1060),
    "Train detectors": ("dialogs.train:TrainPanel", 860),
}
_NEEDS: dict[str, Right] = {"Blind sessions": "blind sessions", "Patient table": "details", "Train detectors": "models"}


class ReviewView(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.state = ReviewState(workspace)
        self._pages: dict[str, View] = {}
        pages, tools = (
            [name for name in names if name not in _NEEDS or may(workspace.user, _NEEDS[name])]
            for names in (_PAGES, _OWN_DIALOGS | _SHARED_DIALOGS)
        )
        self._shown = workspace.section if workspace.section in pages else "Label"
        self._menu = Component(_SCRIPT)
        self._menu.push(entries={"pages": pages, "tools": tools})
        self._menu.on("page", lambda name: self._show(name))
        self._menu.on("tool", lambda name: self._open_tool(name))
        self.layout = column(self._menu, gap=0, sizing_mode="stretch_both")
        self.param.watch(lambda *_: self._show(self._shown), "active")
        workspace.param.watch(lambda *_: self.state.catch_up() if self.active else None, ["edits", "rater", "settings"])
        self._show(self._shown)

    def _show(self, name: str) -> None:
        if self.active:
            self.state.catch_up()
            self.workspace.section = name
        if name not in self._pages:
            self._pages[name] = build_view(_PAGES[name], self.workspace, self.state)
            self.layout.append(self._pages[name].layout)
        self._shown = name
        for other, page in self._pages.items():
            page.layout.visible = other == name
            page.active = self.active and other == name
        self._menu.push(page=name)

    def _open_tool(self, name: str) -> None:
        if name in _OWN_DIALOGS:
            view, width = _OWN_DIALOGS[name]
            content = build_view(view, self.workspace, self.state)
        else:
            # A label file that names no recording goes to the open one.
            if name == "Import labels" and self.state.current is not None:
                self.workspace.opened.open(self.state.current)
            view, width = _SHARED_DIALOGS[name]
            in_hand = [lambda: self.state.recording] if name == "History" else []
            content = build_view(view, self.workspace, *in_hand)
        self.workspace.dialog.open(name, content, width=width)
