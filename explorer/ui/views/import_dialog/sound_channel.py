"""Choose the channel that is heard and analysed, or add a sound channel of a trace file as a recording."""

from dataclasses import replace
from typing import Any

from explorer.formats.questions import without_option
from explorer.formats.sound import read_sound
from explorer.model.errors import AmbiguousInput, InputError
from explorer.model.progress import Progress
from explorer.model.recording import Recording
from explorer.model.sound import Sound
from explorer.model.wording import counted
from explorer.ui.kit.form import Field, Form, told
from explorer.ui.kit.text import Text, paragraph
from explorer.ui.kit.widgets import column
from explorer.ui.state.workspace import Workspace
from explorer.ui.views.import_dialog.files import FileChooser
from explorer.ui.views.import_dialog.sketch import Sketch, outline
from explorer.ui.views.view import View
from explorer.workflows.opening.sound_channels import add_sound_channel, sound_channels

_ABOUT = "Choose this recording's channel, or a LabChart, BIOPAC, EDF or MATLAB file that has the sound in a channel."


class SoundChannelDialog(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._recording: Recording | None = workspace.opened.recording
        self._channels: dict[int, list[str]] = {}
        self._block, self._channel, self._ready = 1, "", False
        self._choices, self._actions, self._sketch = Form(), Form(), Sketch()
        self._actions.name_subject(self._recording and self._recording.id)
        self._files = FileChooser(workspace, "File", [], self._choose_file)
        self.layout = column(Text(paragraph(_ABOUT, "muted")), self._files, self._choices, self._sketch, self._actions)
        if self._recording is not None:
            self._files.choose(self._recording.path)

    def _choose_file(self, path: str) -> None:
        own = self._recording if self._recording and self._recording.path == path else None
        self._channels, self._ready = {}, False
        self._show_fields()

        def listed(channels: dict[int, list[str]]) -> None:
            self._channels = channels
            self._read(own.block if own else min(channels), (own.channel or "") if own else "")

        study = self.workspace.study
        self.workspace.jobs.run(
            "Reading the sound",
            lambda _: sound_channels(study.resolve(path)),
            listed,
            key="channel",
            failed=self._failed,
        )

    def _read(self, block: int, channel: str) -> None:
        self._block, self._channel, self._ready = (
            block,
            channel if channel in self._channels.get(block, ()) else "",
            False,
        )
        file, wanted = self.workspace.study.resolve(self._files.path), self._channel or None
        self._show_fields()

        def work(_: Progress) -> tuple[Sound, dict[str, Any]]:
            sound = read_sound(file, channel=wanted, block=block)
            return sound, outline(sound.samples, sound.rate_hz, "")

        self.workspace.jobs.run(
            "Reading the sound", work, lambda found: self._show(*found), key="channel", failed=self._failed
        )

    def _show(self, sound: Sound, shape: dict[str, Any]) -> None:
        self._ready = True
        self._show_fields()
        heard = "Mono" if sound.channels == 1 else "The mix" if sound.channel == "mix" else f"Channel {sound.channel}"
        of = f" of {counted(sound.channels, 'channel')}" if sound.channel == "mix" and sound.channels > 1 else ""
        self._sketch.draw(shape, f"{heard}{of} · {sound.rate_hz:,.0f} Hz · {sound.duration_s:,.1f} s", sound.warnings)

    def _failed(self, error: Exception) -> None:
        if isinstance(error, AmbiguousInput):
            self._sketch.say(f"{without_option(error)} Choose the channel above.", "warning")
        else:
            self._sketch.say(error.cause if isinstance(error, InputError) else told(error), "bad")

    def _show_fields(self) -> None:
        names = self._channels.get(self._block, [])
        channels = {"": "Automatic"} | {name: "Mix of all" if name == "mix" else name for name in names}
        blocks = {str(number): str(number) for number in self._channels}
        self._choices.set(
            Field(
                "select",
                "Block",
                lambda number: self._read(int(number), self._channel),
                str(self._block),
                blocks,
                flex="0 1 70px",
            )
            if len(blocks) > 1
            else None,
            Field(
                "select",
                "Channel",
                lambda name: self._read(self._block, name),
                self._channel,
                channels,
                flex="0 1 240px",
            )
            if names
            else None,
        )
        own = self._recording is not None and (self._recording.path, self._recording.block) == (
            self._files.path,
            self._block,
        )
        self._actions.set(
            Field("note", "Labels stay where they are." if own and names else "", flex="1"),
            Field("button", "Add as a recording", self._add, style="" if own else "primary", disabled=not self._ready)
            if not own or self._channel
            else None,
            Field("button", "Use this channel", self._use, edits=True, style="primary", disabled=not self._ready)
            if own and names
            else None,
        )

    def _use(self) -> None:
        workspace, study = self.workspace, self.workspace.study
        if self._recording is not None:
            changed = replace(study.recording(self._recording.id), channel=self._channel or None)
            if workspace.save(lambda: study.update_recording(changed, rater=workspace.rater)):
                workspace.files += 1
                workspace.dialog.close()

    def _add(self) -> None:
        workspace, path, block, channel = self.workspace, self._files.path, self._block, self._channel or None

        def opened(recording: Recording) -> None:
            workspace.notice_edits()
            workspace.files += 1
            workspace.open_recording(recording.id)

        def work(_: Progress) -> Recording:
            return add_sound_channel(workspace.study, path, block=block, channel=channel, rater=workspace.rater)

        workspace.jobs.run("Adding the recording", work, opened)
