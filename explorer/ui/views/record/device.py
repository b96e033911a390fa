"""The device check: play tones or load a recording of them, and compare two responses."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from dsp.tone_response import DURATION_S
from explorer.model.errors import InputError
from explorer.model.sound import Sound
from explorer.plots import devices
from explorer.ui.kit.form import Field, Form, told
from explorer.ui.kit.text import Text, paragraph, table
from explorer.ui.kit.widgets import SCROLLS, column, row
from explorer.ui.state.workspace import Workspace
from explorer.ui.views.plot import Plot
from explorer.ui.views.record.procedure import Bedside, Procedure
from explorer.ui.views.record.recorder import Plan, Take
from explorer.workflows.record import device_check
from explorer.workflows.record.device_check import DeviceResponse

_STEPS = (
    "Take off headphones. Hold the device against a loudspeaker, and play the tones: 60 to 1,500 Hz. "
    "For a device that records by itself, download the tones, play them to it, and load its recording."
)
_LIMIT = (
    "The curve includes the loudspeaker and the room, and small loudspeakers have little below 200 Hz. "
    "These cancel in the difference between two devices checked in the same place at the same volume."
)


class DeviceProcedure(Procedure):
    plan = Plan("device", "Play the tones", DURATION_S + 1.5, cues=((0.0, "Keep still…"),), tones=True)

    def __init__(self, workspace: Workspace, bedside: Bedside) -> None:
        super().__init__(workspace, bedside)
        self._chosen = ["", ""]
        self._drawn: list[DeviceResponse] = []
        self._message, self._numbers, self._choices = Text(), Text(styles={"font-size": "12px"}), Form()
        self._response, self._difference = Plot(workspace, "frequency-response"), Plot(workspace, "device-difference")
        files = Form(
            Field("button", "Download the tones", lambda: workspace.download("tones.wav", device_check.tones_wav())),
            Field("files", "Load a recording…", self._load),
        )
        self.side = column(Text(paragraph(_STEPS)), files, Text(paragraph(_LIMIT, "muted")))
        parts = (self._message, self._choices, row(self._response, self._difference), self._numbers)
        self.layout = column(*parts, sizing_mode="stretch_both", styles={"padding": "8px 10px", **SCROLLS})

    def keep(self, take: Take, sound: Sound, settle: Callable[[bool], Any]) -> None:
        self._check(sound, take.device.strip() or "microphone", settle)

    def show(self) -> None:
        kept = device_check.kept_responses(self.workspace.study)
        first, second = (name if name in kept else "" for name in self._chosen)
        first = first or next(iter(kept), "")
        second = "" if second == first else second
        self._chosen, names = [first, second], {name: name for name in kept}
        others = {"": "none", **{name: name for name in kept if name != first}}
        menus = [
            Field("select", "Device", lambda name: self._choose(name, second), first, names, "0 1 260px"),
            Field("select", "Compare with", lambda name: self._choose(first, name), second, others, "0 1 260px"),
        ]
        self._choices.set(*(menus if kept else [Field("note", "No device has been checked in this study yet.")]))
        if (shown := [kept[name] for name in self._chosen if name]) != self._drawn:
            self._draw(shown)

    def _draw(self, shown: list[DeviceResponse]) -> None:
        self._drawn, pair = shown, len(shown) == 2
        self._response.set(devices.response_plot(shown) if shown else None)
        self._difference.set(devices.difference_plot(*shown) if pair else None)
        self._difference.layout.visible = pair
        series = [(one.device, list(one.gain_db)) for one in shown]
        series += [("Difference", device_check.difference_db(*shown))] if pair else []
        rows = [[f"{name} (dB)", *(None if db is None else f"{db:z.1f}" for db in gains)] for name, gains in series]
        notes = [paragraph(f"{one.device}: {warning}", "warning") for one in shown for warning in one.warnings]
        self._numbers.set(
            *([table(["Hz", *(f"{hz:g}" for hz in shown[0].frequency_hz)], rows)] if shown else []), *notes
        )

    def _choose(self, first: str, second: str) -> None:
        self._chosen = [first, second]
        self.show()

    def _load(self, paths: list[Path]) -> None:
        self._check(paths[0], paths[0].stem, lambda _: None)

    def _check(self, recording: Sound | Path, device: str, settle: Callable[[bool], Any]) -> None:
        workspace = self.workspace

        def keep(response: DeviceResponse) -> None:
            def write() -> bool:
                device_check.keep_response(workspace.study, response, rater=workspace.rater)
                return True

            settle(bool(workspace.save(write)))
            # A new check is compared with the one that was on show.
            before = next((name for name in reversed(self._chosen) if name and name != response.device), "")
            self._choose(*((before, response.device) if before else (response.device, "")))

        def failed(error: Exception) -> None:
            self._message.set(paragraph(told(error), "bad"))
            settle(isinstance(error, InputError))  # A take without the tones is of no use.

        self._message.set()
        workspace.jobs.run(
            "Checking the device",
            lambda _: device_check.check_device(recording, device=device),
            keep,
            key=f"check {device}",
            failed=failed,
        )
