"""What an analysis finds. Results hold data; `explorer.plot` draws them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from explorer.model.notebook_html import cell_html
from explorer.model.settings import Settings

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Mark:
    """A machine's suggestion. It is recomputed freely, and is a label only once a person accepts it."""

    start_s: float
    end_s: float
    label: str
    analysis: str
    score: float | None = None
    low_hz: float | None = None
    high_hz: float | None = None
    track: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    """A pitch track, as (time_s, frequency_hz)."""
    note: str = ""

    def to_json(self) -> dict[str, Any]:
        return {name: plain(value) for name, value in vars(self).items() if name != "analysis"}


@dataclass(frozen=True, eq=False)
class Curve:
    """Evenly spaced values on the sound's clock. NaN is a gap."""

    values: NDArray[Any] = field(repr=False)
    start_s: float
    step_s: float
    title: str = ""
    unit: str = ""
    threshold: float | None = None

    @property
    def times_s(self) -> NDArray[np.float64]:
        return self.start_s + self.step_s * np.arange(len(self.values), dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Result:
    """One analysis of one sound. Each of `values` is also an attribute: `result.rate_bpm`."""

    analysis: str
    summary: str
    """A few words for a person, such as "2 wheezes" or "none detected"."""
    values: Mapping[str, Any]
    """The fields of `breathmark analyze --json`, apart from `segments`. None where a value can't be known."""
    settings: Settings = field(repr=False)
    segments: tuple[Mark, ...] | None = field(default=None, repr=False)
    """None for an analysis that marks no stretches."""
    curves: Mapping[str, Curve] = field(default_factory=dict, repr=False)
    warnings: tuple[str, ...] = ()

    def __getattr__(self, name: str) -> Any:
        return value_named(self, name)

    def to_json(self) -> dict[str, Any]:
        fields = plain(self.values)
        if self.segments is not None:
            fields["segments"] = [mark.to_json() for mark in self.segments]
        return fields

    def to_frame(self) -> "pd.DataFrame":
        """A row for each onset; without onsets, for each segment; without either, one row of the values."""
        import pandas as pd

        if "onsets_s" in self.values:
            return pd.DataFrame({"onset_s": self.values["onsets_s"]})
        if self.segments is not None:
            columns = ["start_s", "end_s", "label", "score", "low_hz", "high_hz", "note"]
            return pd.DataFrame([mark.to_json() for mark in self.segments], columns=columns)
        return pd.DataFrame([plain(self.values)])

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(max_rows=10, float_format="{:.3f}".format)
        return cell_html(f"{self.analysis}: {self.summary}", self.warnings, table)


def value_named(result: object, name: str) -> Any:
    """A `__getattr__` over `values`, which must not recurse on a copy that has no fields yet."""
    try:
        return vars(result)["values"][name]
    except KeyError:
        raise AttributeError(f"The result has no {name!r}.") from None


def plain(value: Any) -> Any:
    """The value as strict JSON holds it: no NumPy types, and null for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value
