"""Take patients' details from a table that the user chooses."""

import tempfile
from pathlib import Path

from explorer.model.errors import InputError
from explorer.ui.kit.component import Component
from explorer.ui.kit.form import told
from explorer.ui.kit.scripts import Script
from explorer.ui.kit.uploads import receive_drops
from explorer.ui.state.workspace import Workspace
from explorer.ui.views.review.state import ReviewState
from explorer.ui.views.view import View
from explorer.workflows.opening.dropping import Drop
from explorer.workflows.review.details import DetailsRead, import_details

_SCRIPT = Script("views/review/details_table.js", down="outcome", up="drop_begin drop_part drop_end")


class DetailsTablePanel(View):
    def __init__(self, workspace: Workspace, _: ReviewState) -> None:
        super().__init__(workspace)
        self.layout = Component(_SCRIPT)
        receive_drops(self.layout, self._read)

    def _read(self, drop: Drop) -> None:
        workspace = self.workspace

        def work(_: object) -> DetailsRead:
            with tempfile.TemporaryDirectory() as folder:
                return import_details(workspace.study, drop.settle(Path(folder))[0], rater=workspace.rater)

        def show(read: DetailsRead) -> None:
            workspace.save(lambda: read)
            self.layout.push(outcome={"text": " ".join([read.summary, *read.warnings]), "style": "good"})

        def refuse(error: Exception) -> None:
            if isinstance(error, InputError):
                self.layout.push(outcome={"text": told(error), "style": "bad"})
            else:
                workspace.report(error)

        workspace.jobs.run("Reading the table", work, show, failed=refuse)
