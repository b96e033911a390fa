"""A small picture of a signal, with what is known about it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from dsp.blocks import Samples
from explorer.model.results import plain
from explorer.ui.kit.component import Component
from explorer.ui.kit.scripts import Script

_SCRIPT = Script("views/import_dialog/sketch.js", css="views/import_dialog/importing.css", down="sketch")
_COLUMNS = 720
_MOST_A_COLUMN = 1 << 14


class Sketch(Component):
    def __init__(self) -> None:
        super().__init__(_SCRIPT)
        self.say("")

    def say(self, text: str, style: str = "muted") -> None:
        """Words in place of the picture."""
        self.push(sketch={"text": text, "style": style})

    def draw(
        self, shape: dict[str, Any], facts: str, warnings: Sequence[str], *, ends: tuple[str, str] = ("", "")
    ) -> None:
        """`ends` name the directions up and down."""
        self.push(sketch=shape | {"text": facts, "warnings": list(warnings), "ends": ends})


def outline(values: Samples, rate_hz: float, unit: str) -> dict[str, Any]:
    """The lowest and highest value in each column, null in a gap. Of a long sound it reads only excerpts."""
    edges = np.linspace(0, len(values), min(_COLUMNS, len(values)) + 1).astype(int)
    columns = [values[start : min(stop, start + _MOST_A_COLUMN)] for start, stop in pairwise(edges)]
    low, high = ([float(pick.reduce(column)) for column in columns] for pick in (np.fmin, np.fmax))
    return plain({"low": low, "high": high, "duration_s": len(values) / rate_hz, "unit": unit})
