"""Add a study's own classes, and change any class's key, colour and visibility."""

from explorer.model.errors import UsageError
from explorer.model.labels import DEFAULT_CLASSES, LabelClass
from explorer.model.roles import may
from explorer.ui.kit.component import Component
from explorer.ui.kit.scripts import Script
from explorer.ui.state.workspace import Workspace
from explorer.ui.views.review.state import ReviewState
from explorer.ui.views.view import View

_SCRIPT = Script("views/review/classes.js", css="views/review/review.css", down="classes free", up="add change")
CLASS_KEYS = "1234567890deijpxyz;'"
"""The keys that neither a verdict nor the timeline takes."""


class ClassesPanel(View):
    def __init__(self, workspace: Workspace, _: ReviewState) -> None:
        super().__init__(workspace)
        self.layout = Component(_SCRIPT)
        self.layout.on("add", self._add)
        self.layout.on("change", self._change)
        watcher = workspace.param.watch(lambda _: self._show(), "classes")
        # A closed dialog is never shown again, and must be free to go.
        self.param.watch(lambda _: workspace.param.unwatch(watcher), "active")
        self._show()

    def _add(self, name: str, colour: str, key: str) -> dict[str, bool]:
        workspace = self.workspace

        def write() -> LabelClass:
            _check_key(key)
            if any(known.name == name.strip().lower() for known in workspace.study.classes()):
                raise UsageError(f"The study already has a class named {name.strip().lower()}.")
            return workspace.study.save_class(LabelClass(name, colour, key), rater=workspace.rater)

        return {"saved": workspace.save(write) is not None}

    def _change(self, id: str, field: str, value: str | bool, was: str | bool) -> None:
        def write() -> None:
            if field == "key":
                _check_key(str(value))
            self.workspace.study.change_class(id, field, value, was=was, rater=self.workspace.rater)

        self.workspace.save(write)
        self._show()

    def _show(self) -> None:
        built_in, classes = {known.name for known in DEFAULT_CLASSES}, self.workspace.classes
        free = [key for key in CLASS_KEYS if all(known.key != key for known in classes)]
        user = self.workspace.user
        rows = [{**vars(one), "fixed": one.name in built_in, "locked": not may(user, "classes")} for one in classes]
        self.layout.push(free=" ".join(free), classes=rows)


def _check_key(key: str) -> None:
    if key.strip().lower() not in CLASS_KEYS:
        raise UsageError(f"The key {key} does something else. A class can have {' '.join(CLASS_KEYS)}.")
