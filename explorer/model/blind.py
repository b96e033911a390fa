"""Blind sessions: raters label recordings in their own random order, under aliases."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Item:
    """One place in a rater's order. Only `alias` and `position` may reach that rater's browser."""

    position: int
    alias: str
    recording_id: str
    set_id: str
    """A hidden repeat has a label set of its own."""
    done: bool


@dataclass(frozen=True)
class Seat:
    """One rater in one session."""

    session_id: str
    rater: str
    token: str = field(repr=False)
    """The secret in their link."""
    set_id: str
    repeat_set_id: str | None
    total: int
    done: int


@dataclass(frozen=True)
class BlindSession:
    id: str
    name: str
    owner: str
    seed: int
    repeat_share: float
    created_at: str
    unblinded_at: str | None
    seats: tuple[Seat, ...]

    @property
    def running(self) -> bool:
        return self.unblinded_at is None
