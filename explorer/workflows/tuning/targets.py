"""What can be scored: each analysis's findings, onsets and values."""

from dataclasses import dataclass
from typing import Literal

from explorer.model.errors import UsageError
from explorer.workflows.analyses import get_analysis

Kind = Literal["detection", "onsets", "values"]


@dataclass(frozen=True)
class Target:
    name: str
    """A class of labels, or a field of the analysis's result."""
    title: str
    kind: Kind
    unit: str = ""
    tolerance: float = 0.0
    """How far off a value may be and still count as right."""


WHEEZE = Target("wheeze", "Wheeze", "detection")
CRACKLE = Target("crackle", "Crackles", "detection")
POOR = Target("poor", "Poor quality", "detection")
APNOEA = Target("apnoea", "Apnoea", "detection")
ONSETS = Target("onsets", "Onsets", "onsets")
RATE = Target("rate_bpm", "Breathing rate", "values", "bpm", 1.0)
RATIO = Target("fev1_fvc_pct", "FEV1/FVC", "values", "points", 5.0)

TARGETS = {
    "entropy": (ONSETS, RATE),
    "power_ratio": (WHEEZE,),
    "forced": (RATIO,),
    "breath": (ONSETS, RATE, APNOEA),
    "wheeze": (WHEEZE,),
    "crackle": (CRACKLE,),
    "quality": (POOR,),
}


def find_target(analysis: str, name: str | None, *, from_table: bool = False) -> Target:
    """Without a name, the analysis's first target that the reference can give: a table holds no onsets."""
    targets = TARGETS.get(get_analysis(analysis).name, ())
    for target in targets:
        if name == target.name or (name is None and not (from_table and target is ONSETS)):
            return target
    choices = ", ".join(target.name for target in targets) or "nothing"
    raise UsageError(f"{analysis} cannot be scored on {name!r}. Choose from {choices}.")
