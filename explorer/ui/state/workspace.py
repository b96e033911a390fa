"""A visitor, with the recording that they have open."""

from functools import cached_property

from explorer.ui.state.open_recording import OpenRecording
from explorer.ui.state.visitor import Visitor


class Workspace(Visitor):
    @cached_property
    def opened(self) -> OpenRecording:
        """What Explore and Lung function show. A blind page never asks for it."""
        return OpenRecording(self)

    def open_recording(self, recording_id: str, start_s: float | None = None, end_s: float | None = None) -> None:
        """Go to a recording in Explore, and to a place in it."""
        self.dialog.close()
        self.opened.open(recording_id, None if start_s is None else (start_s, start_s if end_s is None else end_s))
        self.tab = "Explore"
