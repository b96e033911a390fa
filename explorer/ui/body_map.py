"""A front and a back view of the chest, with a button for each site."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import param
from panel.custom import JSComponent

from explorer.model.site import DEFAULT_ROUND, parse_site

_ASSETS = Path(__file__).parent / "assets"


@dataclass(frozen=True)
class Spot:
    """How a site is drawn. Without a colour it is an empty outline."""

    colour: str = ""
    text: str = ""
    """One or two characters inside the spot, so that colour is never the only sign."""
    description: str = ""


class BodyMap(JSComponent):
    """Calls `on_pick` with a site's text. A site without a level is drawn over the whole height of its side."""

    spots = param.List(doc="Set by `show`.")
    selected = param.String(default="")

    _esm = _ASSETS / "body_map.js"
    _stylesheets = [(_ASSETS / "body_map.css").read_text(encoding="utf-8")]

    def __init__(self, on_pick: Callable[[str], None], **params: Any) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", **params})
        self._on_pick = on_pick
        self.show({})

    def show(self, spots: Mapping[str, Spot], *, selected: str = "", offered: Iterable[object] = DEFAULT_ROUND) -> None:
        """Draw `spots` by site, and the other `offered` sites empty. Sites in free text are listed underneath."""
        drawn = []
        for name, spot in ({str(site): Spot() for site in offered} | dict(spots)).items():
            site = parse_site(name)
            drawn.append({"site": name, "place": site and vars(site), **vars(spot)})
        self.param.update(spots=drawn, selected=selected)

    def _handle_msg(self, site: Any) -> None:
        if any(spot["site"] == site for spot in self.spots):
            self._on_pick(site)
