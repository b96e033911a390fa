"""Where on the body a recording was made. A recording stores its site as text, such as "left back upper"."""

import re
from dataclasses import dataclass

SIDES = ("right", "left")
ASPECTS = ("front", "lateral", "back")
LEVELS = ("upper", "middle", "lower")

_WORDS = {
    **{word: word for word in SIDES + ASPECTS + LEVELS},
    "anterior": "front",
    "posterior": "back",
    "side": "lateral",
    "axillary": "lateral",
    "mid": "middle",
}


@dataclass(frozen=True)
class Site:
    """A side and an aspect, with a level where it is known; with none of them, the trachea."""

    side: str | None = None
    aspect: str | None = None
    level: str | None = None

    def __str__(self) -> str:
        return " ".join(word for word in (self.side, self.aspect, self.level) if word) or "trachea"


TRACHEA = Site()

DEFAULT_ROUND = (
    TRACHEA,
    *(Site(side, "front", level) for level in ("upper", "lower") for side in SIDES),
    *(Site(side, "lateral") for side in SIDES),
    *(Site(side, "back", level) for level in ("upper", "lower") for side in SIDES),
)
"""The 11 sites of Chamberlain et al. 2015."""

ALL_SITES = (TRACHEA, *(Site(side, aspect, level) for aspect in ASPECTS for side in SIDES for level in (None, *LEVELS)))


def parse_site(text: str | None) -> Site | None:
    """The site that the words name, in any order. None for any other text: nothing is guessed."""
    words = [word for word in re.split(r"[\s,;_/-]+", (text or "").lower()) if word]
    if words in (["trachea"], ["tracheal"]):
        return TRACHEA
    known = [_WORDS.get(word) for word in words]
    sides, aspects, levels = ([word for word in known if word in kind] for kind in (SIDES, ASPECTS, LEVELS))
    if None in known or len(sides) != 1 or len(aspects) != 1 or len(levels) > 1:
        return None
    return Site(sides[0], aspects[0], levels[0] if levels else None)


def site_text(text: str | None) -> str | None:
    """A site as a study stores it: in the standard words where it is one of ours, otherwise as it was written."""
    site = parse_site(text)
    return str(site) if site else (text or "").strip() or None
