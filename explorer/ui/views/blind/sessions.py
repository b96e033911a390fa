"""Starting blind sessions, following them and unblinding."""

from collections.abc import Callable
from typing import Any

import panel as pn

from explorer.model.blind import BlindSession
from explorer.model.errors import StaleEdit
from explorer.model.recording import Recording
from explorer.model.roles import may
from explorer.ui.kit.component import Component
from explorer.ui.kit.scripts import Script
from explorer.ui.state.workspace import Workspace
from explorer.ui.views.view import View
from explorer.workflows.sharing import blind
from explorer.workflows.sharing.users import list_users

_SCRIPT = Script(
    "views/blind/sessions.js", css="views/blind/sessions.css", down="offer sessions caution", up="draft start unblind"
)
_DRAFT = "session_"
_NO_LOGINS = (
    "There are no logins, so raters can also open the main page, with its file names and everyone's labels. "
    "Ask them not to, or start Breathmark with logins."
)


class BlindSessionsPanel(View):
    def __init__(self, workspace: Workspace, chosen: Callable[[], list[Recording]]) -> None:
        """`chosen` gives the recordings for a new session."""
        super().__init__(workspace)
        self._chosen = chosen
        document = pn.state.curdoc
        self._served = document is not None and document.session_context is not None
        self.layout = Component(_SCRIPT)
        self.layout.on("start", self._start)
        self.layout.on("unblind", self._unblind)
        self.layout.on("draft", self._keep_draft)
        self.layout.push(caution="" if workspace.user else _NO_LOGINS)
        self.param.watch(lambda _: self.refresh(), "active")
        self.refresh()

    def refresh(self) -> None:
        """Call it when the study or the chosen recordings change."""
        workspace, study = self.workspace, self.workspace.study
        if not self.active or not may(workspace.user, "blind sessions"):
            return
        chosen, users_file = self._chosen(), workspace.users_file
        logins = users_file and [vars(user) for user in list_users(users_file)]
        usable = len(_usable(chosen))
        draft = {name.removeprefix(_DRAFT): text for name, text in workspace.address.items() if name.startswith(_DRAFT)}
        offer = {"count": usable, "left_out": len(chosen) - usable, "logins": logins, "served": self._served}
        passes = {found.id: found.pass_number for found in study.label_sets()}
        sessions = [_described(session, passes) for session in reversed(study.blind_sessions())]
        self.layout.push(offer={**offer, "draft": draft}, sessions=sessions)

    def _keep_draft(self, name: str, text: str) -> None:
        self.workspace.keep(**{_DRAFT + name: text})
        self.refresh()

    def _start(self, name: str, raters: list[str], count: int, repeat_pct: float, seed: int | None, after: int) -> None:
        """`after` is how many sessions the page listed, so that a request that is sent twice starts only one."""
        workspace = self.workspace
        plan: dict[str, Any] = {"name": name, "sample": count, "repeat_share": repeat_pct / 100, "seed": seed}
        who: dict[str, Any] = {"user": workspace.user, "owner": workspace.rater}

        def start() -> BlindSession:
            if len(workspace.study.blind_sessions()) != after:
                raise StaleEdit("A session has just been started. Look at the list before you start another.")
            return blind.start_session(workspace.study, _usable(self._chosen()), raters, **plan, **who)

        if workspace.save(start):
            workspace.keep(**{name: None for name in workspace.address if name.startswith(_DRAFT)})
            self.refresh()
            if workspace.user is None:
                workspace.notify(f"The session has started. {_NO_LOGINS}", "warning")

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
