"""Who is logged in."""

from dataclasses import dataclass
from typing import Literal

from explorer.model.errors import UsageError

Role = Literal["owner", "rater", "student"]
ROLES: tuple[Role, ...] = ("owner", "rater", "student")
LONGEST_NAME = 100


@dataclass(frozen=True)
class User:
    name: str
    """Also their name as a rater."""
    role: Role = "rater"

    @property
    def is_owner(self) -> bool:
        return self.role == "owner"


def may_manage(user: User | None) -> bool:
    """Without logins the server is on loopback, where the visitor can open the study's file anyway."""
    return user is None or user.is_owner


def checked_name(name: str) -> str:
    """A rater's or user's name, without the spaces around it."""
    name = name.strip()
    if not name or len(name) > LONGEST_NAME or not " ".join(name.split()).isprintable() or set(name) & set("\r\n\t"):
        raise UsageError(f"A name needs 1 to {LONGEST_NAME} printable characters on one line, not {name!r}.")
    return name
