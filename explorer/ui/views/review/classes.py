"""Add a study's own classes, and change any class's key, colour and visibility."""

from explorer.model.errors import UsageError
from explorer.model.labels import DEFAULT_CLASSES, LabelClass
from explorer.ui.kit.component import Component
from explorer.ui.kit.view import View
from explorer.ui.views.review.state import ReviewState
from explorer.ui.workspace import Workspace

CLASS_KEYS = "1234567890deijpxyz;'"
"""The keys that neither a verdict nor the timeline takes."""


class ClassesPanel(View):
    def __init__(self, workspace: Workspace, _: ReviewState) -> None:
        super().__init__(workspace)
        self.layout = Component("review/classes.js", css=["review/review.css"])
        self.layout.on("save", self._save)
        self._show()

    def _save(self, id: str, name: str, colour: str, key: str, hidden: bool) -> dict[str, bool]:
        workspace = self.workspace

        def write() -> LabelClass:
            if key.strip().lower() not in CLASS_KEYS:
                raise UsageError(f"The key {key} does something else. A class can have {' '.join(CLASS_KEYS)}.")
            if not id and any(known.name == name.strip().lower() for known in workspace.study.classes()):
                raise UsageError(f"The study already has a class named {name.strip().lower()}.")
            return workspace.study.save_class(LabelClass(name, colour, key, hidden, id), rater=workspace.rater)

        saved = workspace.save(write)
        self._show()
        return {"saved": saved is not None}

    def _show(self) -> None:
        built_in, classes = {known.name for known in DEFAULT_CLASSES}, self.workspace.classes
        free = [key for key in CLASS_KEYS if all(known.key != key for known in classes)]
        self.layout.push(free=" ".join(free), classes=[{**vars(one), "fixed": one.name in built_in} for one in classes])
