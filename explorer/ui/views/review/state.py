"""What Review's pages share: the worklist, its filter, and the recording in hand."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import param

from explorer.model.errors import Cancelled
from explorer.model.progress import Progress
from explorer.model.recording import Recording
from explorer.ui.workspace import Workspace
from explorer.workflows.review.screening import model_key, screen
from explorer.workflows.review.worklist import MODEL_ORDERS, Query, Worklist, next_to_do

_ORDERING = ("order", "descending")


class ReviewState(param.Parameterized):
    ids = param.Parameter([], doc="The listed recordings. Labelling leaves them in place until the query changes.")
    current = param.Parameter(None, doc="The id of the recording in hand, which need not be listed.")
    changes = param.Integer(0, doc="Rises when anything that a row shows may have changed.")
    loads = param.Integer(0, doc="Rises when the patients, sites or raters to filter by may have changed.")

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.query = Query()
        self.wants_playback = False
        """Whether the user moved to `current`, as opposed to a filter landing on it."""
        self._start()

    @property
    def recording(self) -> Recording | None:
        return self.worklist.recordings.get(self.current)

    def listed(self) -> list[Recording]:
        return [self.worklist.recordings[one] for one in self.ids]

    def catch_up(self) -> None:
        if self.workspace.rater != self.worklist.own.rater:
            self._start()
            return
        if model_key(self.workspace.settings) != self._model:
            self._recall_scores()
        count, before = len(self.worklist.recordings), self.recording
        changed = self.worklist.refresh()
        if len(self.worklist.recordings) != count:
            self._select()
        if changed is None or self.recording != before:
            self.loads += 1
        self.changes += 1

    def ask(self, **fields: Any) -> None:
        """Change the query. An order that needs the detectors runs them on whatever is listed."""
        reordered = any(fields.get(name, old) != old for name, old in vars(self.query).items() if name in _ORDERING)
        self.query = replace(self.query, **fields)
        self._select(from_top=reordered)
        if self.query.order in MODEL_ORDERS:
            self.run_detectors()

    def open(self, recording_id: str | None, *, play: bool = True) -> None:
        self.wants_playback = play
        self.current = recording_id

    def neighbour(self, by: int) -> str | None:
        place = self.ids.index(self.current) + by if self.current in self.ids else 0
        return self.ids[place] if 0 <= place < len(self.ids) else None

    def following(self) -> str | None:
        """Where a verdict leads: to the next one to do or, from one that was done already, simply to the next."""
        if self.current is not None and self.worklist.is_done(self.current):
            return self.neighbour(1)
        return next_to_do(self.ids, self.current, self.worklist.is_done)

    def run_detectors(self) -> None:
        wanted = [recording for recording in self.listed() if recording.id not in self.worklist.scores]
        if wanted:
            self._screen("Running the detectors", wanted, only_cached=False)

    def _start(self) -> None:
        self.worklist = Worklist(self.workspace.study, self.workspace.label_set, self.workspace.user)
        self.ids = self.worklist.select(self.query)
        self.open(next_to_do(self.ids, None, self.worklist.is_done) or next(iter(self.ids), None), play=False)
        self._recall_scores()
        self.param.update(loads=self.loads + 1, changes=self.changes + 1)

    def _select(self, *, from_top: bool = False) -> None:
        self.ids = self.worklist.select(self.query)
        if self.ids and (from_top or self.current not in self.ids):
            self.open(self.ids[0], play=False)

    def _recall_scores(self) -> None:
        self._model = model_key(self.workspace.settings)
        self.worklist.scores = {}
        self._screen("", list(self.worklist.recordings.values()), only_cached=True)

    def _screen(self, title: str, recordings: Sequence[Recording], *, only_cached: bool) -> None:
        workspace, scores, settings, started_on = (
            self.workspace,
            self.worklist.scores,
            self.workspace.settings,
            self.current,
        )

        def work(progress: Progress) -> None:
            found = screen(workspace.study, recordings, settings, only_cached=only_cached, progress=progress)
            for recording, score in found:
                scores[recording.id] = score

        def finish(error: Exception | None) -> None:
            if error is not None and not isinstance(error, Cancelled):
                workspace.report(error)
            if self.query.order in MODEL_ORDERS:
                # Someone who has begun to label meanwhile keeps their place.
                self._select(from_top=self.current == started_on)
            self.changes += 1

        workspace.jobs.run(title, work, finish, key=f"screen {only_cached}", failed=finish)
