"""Blind sessions, started on the recordings that the worklist lists."""

from explorer.ui.kit.widgets import SCROLLS, column
from explorer.ui.state.workspace import Workspace
from explorer.ui.views.blind.sessions import BlindSessionsPanel
from explorer.ui.views.review.state import ReviewState
from explorer.ui.views.view import View


class BlindPage(View):
    def __init__(self, workspace: Workspace, state: ReviewState) -> None:
        super().__init__(workspace)
        panel = BlindSessionsPanel(workspace, state.listed)
        sheet = column(panel, max_width=1000)
        self.layout = column(sheet, sizing_mode="stretch_both", styles={"padding": "12px 16px", **SCROLLS})
        self.param.watch(lambda event: panel.param.update(active=event.new), "active")
        state.param.watch(lambda *_: panel.refresh(), "changes")
