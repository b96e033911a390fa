"""Learn's sections, each built when it is first opened."""

import param

from explorer.model.roles import may
from explorer.ui.kit.widgets import column
from explorer.ui.state.workspace import Workspace
from explorer.ui.views.learn.pane import Pane
from explorer.ui.views.view import View, build_view

_FOR_ALL = {"Gallery": "learn.gallery:Gallery", "Sound lab": "learn.lab:SoundLab", "Quiz": "learn.quiz:QuizView"}
_FOR_TEACHERS = {"Teach": "learn.teach:Teach"}


class LearnView(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._offered = _FOR_ALL | (_FOR_TEACHERS if may(workspace.user, "teaching") else {})
        self._sections: dict[str, View] = {}
        self._chosen = ""
        self._menu = Pane("sections", open=self.open)
        self.layout = column(self._menu, gap=0, sizing_mode="stretch_both")
        self.open(workspace.section if workspace.section in self._offered else "Gallery")

    def open(self, value: str) -> None:
        if value in self._offered:
            if value not in self._sections:
                self._sections[value] = build_view(self._offered[value], self.workspace)
                self.layout.append(self._sections[value].layout)
            self._chosen = value
            self._menu.render(names=self._offered, chosen=value)
            self._show()

    @param.depends("active", watch=True)
    def _show(self) -> None:
        if self.active:
            self.workspace.section = self._chosen
        for name, section in self._sections.items():
            section.layout.visible = name == self._chosen
            section.active = self.active and name == self._chosen
