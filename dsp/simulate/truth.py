"""Simulated sound together with what is known about it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Signal = NDArray[np.float64]

FLOW_RATE_HZ = 200.0
_PHASES = ("inspiration", "expiration", "apnoea")


@dataclass(frozen=True)
class Event:
    """A true label. For a tonal sound, the band holds the fundamental of each of its voices."""

    start_s: float
    end_s: float
    label: str
    phase: str | None = None
    low_hz: float | None = None
    high_hz: float | None = None
    clicks_s: tuple[float, ...] = field(default=(), repr=False)
    """When each crackle of a burst begins."""


@dataclass(frozen=True, eq=False)
class Simulation:
    """Sound and flow on one clock."""

    samples: NDArray[np.float32] = field(repr=False)
    rate_hz: float
    flow_l_s: Signal = field(repr=False)
    """Positive on inspiration."""
    flow_rate_hz: float
    events: tuple[Event, ...] = field(repr=False)
    """Phases, apnoeas and added sounds, in order of their starts."""

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz

    @property
    def flow_times_s(self) -> Signal:
        return np.arange(len(self.flow_l_s), dtype=np.float64) / self.flow_rate_hz

    @property
    def onsets_s(self) -> Signal:
        """Where an inspiration or an expiration begins."""
        return np.array([phase.start_s for phase in self.labelled("inspiration", "expiration") if phase.start_s > 0])

    @property
    def added(self) -> tuple[Event, ...]:
        """The wheezes, crackles and other added sounds."""
        return tuple(event for event in self.events if event.label not in _PHASES)

    def labelled(self, *labels: str) -> tuple[Event, ...]:
        return tuple(event for event in self.events if event.label in labels)


@dataclass(frozen=True, eq=False)
class Breathing(Simulation):
    rate_bpm: float | None
    """The mean over the time spent breathing. None if there was only apnoea."""
    instant_rate_bpm: Signal = field(repr=False)
    """The rate of the breath under way at each flow sample; NaN in apnoea."""


@dataclass(frozen=True, eq=False)
class Blow(Simulation):
    start_s: float
    """Time zero, by back-extrapolation."""
    end_s: float
    fvc_l: float
    fev1_l: float
    pef_l_s: float

    @property
    def fev1_fvc_pct(self) -> float:
        return 100 * self.fev1_l / self.fvc_l


def require_within(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {value}.")
