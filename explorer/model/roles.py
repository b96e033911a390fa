"""What each role may change. `docs/sharing.md` has the same table, and a test holds the two together."""

from typing import Literal, NamedTuple

from explorer.model.errors import UsageError
from explorer.model.users import ROLES, Role, User

Right = Literal[
    "own labels",
    "answers",
    "traces",
    "recordings",
    "new classes",
    "new presets",
    "others' work",
    "consensus",
    "classes",
    "details",
    "sounds",
    "calibrations",
    "models",
    "presets",
    "teaching",
    "blind sessions",
]


class _Grant(NamedTuple):
    roles: tuple[Role, ...]
    deed: str


_STAFF: tuple[Role, ...] = ("owner", "rater")
_OWNER: tuple[Role, ...] = ("owner",)

RIGHTS: dict[Right, _Grant] = {
    "own labels": _Grant(ROLES, "label"),
    "answers": _Grant(ROLES, "answer quizzes"),
    "traces": _Grant(_STAFF, "change traces, offsets and blows"),
    "recordings": _Grant(_STAFF, "add recordings"),
    "new classes": _Grant(_STAFF, "add a class"),
    "new presets": _Grant(_STAFF, "save a preset"),
    "others' work": _Grant(_OWNER, "change other people's labels or restore their edits"),
    "consensus": _Grant(_OWNER, "change the consensus"),
    "classes": _Grant(_OWNER, "change or hide a class"),
    "details": _Grant(_OWNER, "edit patients' details"),
    "sounds": _Grant(_OWNER, "change the sound that a recording's labels belong to"),
    "calibrations": _Grant(_OWNER, "change how the study measures and judges lung function"),
    "models": _Grant(_OWNER, "keep or remove a model"),
    "presets": _Grant(_OWNER, "replace or delete a preset"),
    "teaching": _Grant(_OWNER, "change quizzes, the gallery or the class list"),
    "blind sessions": _Grant(_OWNER, "start or unblind a blind session"),
}


def may(user: User | None, right: Right) -> bool:
    """Without logins the server is on loopback, where the visitor can open the study's file anyway."""
    return user is None or user.role in RIGHTS[right].roles


def require(user: User | None, right: Right) -> None:
    if not may(user, right):
        roles, deed = RIGHTS[right]
        who = "the study's owner" if roles == _OWNER else "owners and raters"
        raise UsageError(f"Only {who} can {deed}.")
