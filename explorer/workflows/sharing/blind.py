"""Blind sessions, after Chamberlain et al. 2015: each rater labels alone, knowing nothing but the sound."""

import hashlib
import hmac
import math
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import replace

from explorer.model.blind import BlindSession, Item, Seat
from explorer.model.errors import BreathmarkError, InputError, UsageError
from explorer.model.recording import Recording
from explorer.model.sound import Sound
from explorer.model.users import User, checked_name, may_manage
from explorer.study import Study

REPEAT_GAP = 5
"""How many other recordings come between one and its repeat, in a session long enough for that."""


def start_session(
    study: Study,
    recordings: Iterable[Recording],
    raters: Iterable[str],
    *,
    name: str = "",
    sample: int | None = None,
    repeat_share: float = 0.0,
    seed: int | None = None,
    user: User | None = None,
    owner: str = "owner",
) -> BlindSession:
    """Give each rater a random order of the recordings, in which `repeat_share` of them (0 to 1) come twice.

    `sample` takes only that many of them, at random. All raters repeat the same recordings. The same files, raters
    and seed give the same orders. `owner` names who started it where there is no login.
    """
    _require_owner(user, "start a blind session")
    chosen = sorted({r.id: r for r in recordings}.values(), key=lambda r: (r.path, r.block, r.channel or ""))
    names = list(dict.fromkeys(map(checked_name, raters)))
    seed = secrets.randbelow(10**9) if seed is None else seed
    _check_plan(chosen, names, repeat_share, seed)
    if sample is not None:
        if not 1 <= sample <= len(chosen):
            raise UsageError(f"The number of recordings must be from 1 to {len(chosen)}, not {sample}.")
        chosen = [chosen[index] for index in sorted(_shuffled(len(chosen), f"{seed}/sample")[:sample])]
    repeats = _shuffled(len(chosen), f"{seed}/repeats")[: math.ceil(round(repeat_share * len(chosen), 6))]
    orders = {}
    for rater in names:
        order = _order(len(chosen), repeats, f"{seed}/rater/{rater}")
        width = max(3, len(str(len(order))))
        orders[rater] = [(f"Recording {turn:0{width}}", chosen[index].id) for turn, index in enumerate(order, 1)]
    title = checked_name(name) if name.strip() else f"Blind session {len(study.blind_sessions()) + 1}"
    return study.add_blind_session(
        title, orders, owner=user.name if user else owner, seed=seed, repeat_share=repeat_share
    )


def unblind(study: Study, session: BlindSession, *, user: User | None = None, owner: str = "owner") -> None:
    """End the session for good: its links stop working, and its labels become visible and final."""
    _require_owner(user, "unblind a session")
    study.end_blind_session(session.id, rater=user.name if user else owner)


def link(seat: Seat, base_url: str = "") -> str:
    """The address of a rater's page, on the server at `base_url`."""
    return f"{base_url.rstrip('/')}/blind?key={seat.token}"


def find_seat(study: Study, token: str, user: User | None) -> Seat:
    """The seat that a link opens. With logins, it opens only for its own rater."""
    for session in study.blind_sessions():
        for seat in session.seats:
            if hmac.compare_digest(seat.token.encode(), token.encode(errors="replace")):
                if user is not None and user.name != seat.rater:
                    raise UsageError("This link belongs to another rater.")
                if not session.running:
                    raise UsageError("This blind session has ended. Thank you for taking part.")
                return seat
    raise UsageError("This link opens no blind session. Ask the study's owner for your link.")


def has_seat(study: Study, token: str) -> bool:
    return any(seat.token == token for session in study.blind_sessions() for seat in session.seats)


def is_running(study: Study, seat: Seat) -> bool:
    return any(session.running for session in study.blind_sessions() if session.id == seat.session_id)


def binding_seats(study: Study) -> dict[str, Seat]:
    """For each rater in a running session, the seat to go on with. The dashboard is closed to them meanwhile."""
    seats = [seat for session in study.blind_sessions() if session.running for seat in session.seats]
    binding: dict[str, Seat] = {}
    for seat in sorted(seats, key=lambda seat: seat.done == seat.total):
        binding.setdefault(seat.rater, seat)
    return binding


def next_open(items: Sequence[Item], after: int = -1) -> Item | None:
    """The first item without a verdict after a position, going round to the start. None when all are done."""
    return next((item for item in (*items[after + 1 :], *items[: after + 1]) if not item.done), None)


def blind_sound(study: Study, item: Item) -> Sound:
    """The item's sound, with nothing on it that could tell which file it is. Errors tell nothing either."""
    from explorer.workflows.opening.studies import load_sound

    recording = study.recording(item.recording_id)
    try:
        sound = load_sound(study, recording)
    except (BreathmarkError, OSError):
        sound = None
    if sound is None or sound.content_hash != recording.content_hash:
        raise InputError(item.alias, "its file is missing, changed or unreadable. Please tell the study's owner.")
    # A repeat must not share even a cache key with its first turn.
    disguise = hashlib.sha256(f"{item.set_id}/{item.position}/{sound.key}".encode()).hexdigest()
    return replace(sound, name=item.alias, content_hash=disguise, block=1, channel="mix", channels=1, warnings=())


def _require_owner(user: User | None, deed: str) -> None:
    if not may_manage(user):
        raise UsageError(f"Only the study's owner can {deed}.")


def _check_plan(recordings: Sequence[Recording], raters: Sequence[str], repeat_share: float, seed: int) -> None:
    if not recordings or not raters:
        raise UsageError("A blind session needs at least one recording and one rater.")
    if not 0 <= repeat_share <= 1:
        raise UsageError(f"The share of repeats must be from 0 to 1, not {repeat_share}.")
    if not 0 <= seed < 2**63:
        raise UsageError(f"A seed must be a whole number from 0 to 2^63 − 1, not {seed}.")
    for recording in recordings:
        if recording.file_state != "present":
            raise InputError(recording.path, f"the file is {recording.file_state}, so it cannot be in a blind session.")


def _order(count: int, repeats: Sequence[int], seed: str) -> list[int]:
    """Indices of recordings. Each repeat comes at a random later place, not just at the end."""
    gap = min(REPEAT_GAP, (count - 1) // 2)
    order = _shuffled(count, seed)
    repeated = set(repeats)
    # A recording in the last few places has no room for its repeat, so it trades places with one that needs none.
    room = count - gap
    spare = [place for place in _shuffled(room, f"{seed}/spare") if order[place] not in repeated]
    for late, early in zip([place for place in range(room, count) if order[place] in repeated], spare, strict=False):
        order[late], order[early] = order[early], order[late]
    turns = [(float(place), index) for place, index in enumerate(order)]
    for place, index in enumerate(order):
        if index in repeated:
            earliest = place + gap
            turns.append((earliest + _uniform(f"{seed}/again/{index}") * max(count - earliest, 1), index))
    return [index for _, index in sorted(turns)]


def _shuffled(count: int, seed: str) -> list[int]:
    return sorted(range(count), key=lambda index: _uniform(f"{seed}/{index}"))


def _uniform(seed: str) -> float:
    """From a hash, because a library's generator may change between versions and a seed must not."""
    return int.from_bytes(hashlib.sha256(seed.encode()).digest()[:6]) / 2**48
