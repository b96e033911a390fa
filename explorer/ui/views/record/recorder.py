"""The microphone's controls, and the way by which a take reaches Python."""

import base64
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from dsp.tone_response import stepped_tones
from explorer.model.errors import UsageError
from explorer.model.sound import Sound
from explorer.ui.kit.component import Component
from explorer.workflows.record.device_check import TONES_RATE_HZ

LONGEST_S = 300
_SHORTEST_S = 0.5
_RATES_HZ = (3000, 384_000)


@dataclass(frozen=True)
class Plan:
    """What pressing the button records."""

    name: str
    button: str
    seconds: float
    adjustable: bool = False
    cues: tuple[tuple[float, str], ...] = ()
    """What to show from each time on."""
    tones: bool = False


class Recorder(Component):
    """Calls `on_take(plan's name, sound)` with each take, and `on_input(name)` when a microphone starts."""

    def __init__(self, on_take: Callable[[str, Sound], Any], on_input: Callable[[str], Any]) -> None:
        super().__init__("record/recorder.js", css=["record/recorder.css"])
        self._on_take = on_take
        self._received = bytearray()
        self._plan, self._rate_hz = "", 0.0
        self.on("input", lambda label: on_input(str(label)))
        self.on("tones", lambda: {"samples": stepped_tones(TONES_RATE_HZ), "rate_hz": TONES_RATE_HZ})
        self.on("take", self._announce)
        self.on("drop_begin", self._received.clear)
        self.on("drop_part", self._receive)
        self.on("drop_end", self._deliver)

    def offer(self, plan: Plan, *, blocked: str = "", unkept: bool = False) -> None:
        """`blocked` says why recording must wait. With an `unkept` take, closing the page asks first."""
        self.push(plan=asdict(plan) | {"longest_s": LONGEST_S}, blocked=blocked, unkept=unkept)

    def _announce(self, plan: str, rate_hz: float) -> None:
        if not _RATES_HZ[0] <= rate_hz <= _RATES_HZ[1]:
            raise UsageError(f"The microphone's rate of {rate_hz:g} Hz cannot be used.")
        self._plan, self._rate_hz = plan, float(rate_hz)

    def _receive(self, name: str, content: str) -> dict[str, bool]:
        self._received += base64.b64decode(content)
        if len(self._received) > 4 * LONGEST_S * self._rate_hz:
            self._received.clear()
            raise UsageError(f"A take can be at most {LONGEST_S} s long.")
        return {"received": True}

    def _deliver(self) -> None:
        samples = np.frombuffer(bytes(self._received), "<f4", len(self._received) // 4)
        self._received.clear()
        if len(samples) < max(_SHORTEST_S * self._rate_hz, 1):
            raise UsageError("That take was too short to keep. Record again.")
        self._on_take(self._plan, Sound.from_array(samples, self._rate_hz, name="The take"))
