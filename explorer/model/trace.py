"""Flow and volume traces, and their pairing with a recording."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

TraceKind = Literal["flow", "volume"]


@dataclass(frozen=True, eq=False)
class Trace:
    """Evenly sampled flow or volume, positive on inspiration. Time zero is its first sample; a gap is NaN."""

    values: NDArray[np.float64] = field(repr=False)
    rate_hz: float
    kind: TraceKind = "flow"
    calibrated: bool = False
    """Whether the values are L/s or L. Otherwise their unit is arbitrary."""
    name: str = "trace"
    comments: tuple[tuple[float, str], ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def duration_s(self) -> float:
        return len(self.values) / self.rate_hz


@dataclass(frozen=True)
class TraceSource:
    """Where a trace is and how to read it. None means: as the file says."""

    path: str
    block: int = 1
    channel: str | None = None
    kind: TraceKind | None = None
    unit: str | None = None
    invert: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)
    """Further import choices, as JSON values, such as the rate of a table without times."""


@dataclass(frozen=True)
class Pairing:
    """A recording's trace. Sound time = trace time + `offset_s`."""

    source: TraceSource
    offset_s: float = 0.0
    aligned: Literal["untried", "ambiguous", "auto", "manual"] = "untried"
    confidence: float | None = None
    revision: int = 0

    @property
    def is_aligned(self) -> bool:
        return self.aligned in ("auto", "manual")
