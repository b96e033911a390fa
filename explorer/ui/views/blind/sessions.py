"""Starting blind sessions, following them and unblinding."""

from collections.abc import Callable
from typing import Any

import panel as pn

from explorer.model.blind import BlindSession
from explorer.model.recording import Recording
from explorer.model.users import may_manage
from explorer.ui.kit.component import Component
from explorer.ui.kit.view import View
from explorer.ui.workspace import Workspace
from explorer.workflows.sharing import blind
from explorer.workflows.sharing.users import list_users


class BlindSessionsPanel(View):
    def __init__(self, workspace: Workspace, chosen: Callable[[], list[Recording]]) -> None:
        """`chosen` gives the recordings for a new session."""
        super().__init__(workspace)
        self._chosen = chosen
        document = pn.state.curdoc
        self._served = document is not None and document.session_context is not None
        self.layout = Component("blind/sessions.js", css=["blind/sessions.css"])
        self.layout.on("start", self._start)
        self.layout.on("unblind", self._unblind)
        workspace.param.watch(lambda _: self._show_sessions(), "edits")
        self.param.watch(lambda _: self.refresh(), "active")
        self.refresh()

    def refresh(self) -> None:
        """Call it when the chosen recordings change."""
        if not self.active:
            return
        if not may_manage(self.workspace.user):
            self.layout.push(offer=None)
            return
        chosen, users_file = self._chosen(), self.workspace.users_file
        logins = users_file and [vars(user) for user in list_users(users_file)]
        usable = len(_usable(chosen))
        self.layout.push(
            offer={"count": usable, "left_out": len(chosen) - usable, "logins": logins, "served": self._served}
        )
        self._show_sessions()

    def _show_sessions(self) -> None:
        if self.active and may_manage(self.workspace.user):
            study = self.workspace.study
            passes = {found.id: found.pass_number for found in study.label_sets()}
            sessions = [_described(session, passes) for session in reversed(study.blind_sessions())]
            self.layout.push(sessions=sessions)

    def _start(self, name: str, raters: list[str], count: int, repeat_pct: float, seed: int | None) -> dict[str, bool]:
        workspace = self.workspace
        plan: dict[str, Any] = {"name": name, "sample": count, "repeat_share": repeat_pct / 100, "seed": seed}
        who: dict[str, Any] = {"user": workspace.user, "owner": workspace.rater}
        recordings = _usable(self._chosen())
        started = workspace.save(lambda: blind.start_session(workspace.study, recordings, raters, **plan, **who))
        return {"started": started is not None}

    def _unblind(self, id: str) -> None:
        workspace = self.workspace
        session = next(session for session in workspace.study.blind_sessions() if session.id == id)
        workspace.save(lambda: blind.unblind(workspace.study, session, user=workspace.user, owner=workspace.rater))


def _usable(recordings: list[Recording]) -> list[Recording]:
    return [recording for recording in recordings if recording.file_state == "present"]


def _described(session: BlindSession, passes: dict[str, int]) -> dict[str, Any]:
    seats = [
        {
            "rater": seat.rater,
            "done": seat.done,
            "total": seat.total,
            "link": blind.link(seat) if session.running else None,
            "passes": [passes[set_id] for set_id in (seat.set_id, seat.repeat_set_id) if set_id in passes],
        }
        for seat in session.seats
    ]
    return {**vars(session), "seed": str(session.seed), "seats": seats}
