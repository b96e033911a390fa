"""What an analysis can be scored on, and what a reference says of it in one recording."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Kind = Literal["detection", "onsets", "values"]
Events = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Target:
    name: str
    """A class of labels, or a field of the analysis's result."""
    title: str
    kind: Kind
    unit: str = ""
    tolerance: float = 0.0
    """How far off a value may be and still count as right."""
    plausible: tuple[float, float] = (-math.inf, math.inf)
    headings: str = ""
    """A pattern for its column in a table of values, in small letters and digits."""


WHEEZE = Target("wheeze", "Wheeze", "detection")
CRACKLE = Target("crackle", "Crackles", "detection")
POOR = Target("poor", "Poor quality", "detection")
APNOEA = Target("apnoea", "Apnoea", "detection")
ONSETS = Target("onsets", "Onsets", "onsets")
RATE = Target("rate_bpm", "Breathing rate", "values", "bpm", 1, (1, 200), "(breathing|respiratory)?rate(bpm)?|bpm|rr")
RATIO = Target("fev1_fvc_pct", "FEV1/FVC", "values", "points", 5, (5, 100), "fev1fvc(pct)?")


class NoTruth(Exception):
    """Why the reference cannot judge a recording, in a few words. The recording is then left out."""


@dataclass(frozen=True, slots=True)
class Truth:
    value: float | None = None
    """A measurement, or 1 or 0 for a finding."""
    events: Events | None = None
    """The finding's stretches, or the breath phases. None where they were not drawn."""
    labelled: Events = ()
    """Every stretch that has a label of any class."""


def overlapping(starts_s: NDArray[Any], ends_s: NDArray[Any], stretches: Events) -> NDArray[np.bool_]:
    """Whether each event overlaps any of the stretches."""
    firsts_s, lasts_s = np.sort(np.reshape(stretches, (-1, 2)), axis=0).T
    return np.searchsorted(firsts_s, ends_s, "left") > np.searchsorted(lasts_s, starts_s, "right")
