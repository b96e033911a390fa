"""A front and a back view of the chest, with a button for each site."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from explorer.model.site import DEFAULT_ROUND, parse_site
from explorer.ui.kit.component import Component
from explorer.ui.kit.scripts import Script

_SCRIPT = Script("views/body_map.js", css="views/body_map.css", down="spots", up="pick")


@dataclass(frozen=True)
class Spot:
    """How a site is drawn. Without a colour it is an empty outline."""

    colour: str = ""
    text: str = ""
    """One or two characters inside the spot, so that colour is never the only sign."""
    description: str = ""


class BodyMap(Component):
    """Calls `on_pick` with a site's text. A site without a level is drawn over the whole height of its side."""

    def __init__(self, on_pick: Callable[[str], Any], **layout: Any) -> None:
        super().__init__(_SCRIPT, **layout)
        self.on("pick", lambda site: on_pick(site) if site in self._sites else None)
        self.show({})

    def show(self, spots: Mapping[str, Spot], *, selected: str = "", offered: Iterable[object] = DEFAULT_ROUND) -> None:
        """Draw `spots` by site, and the other `offered` sites empty. Sites in free text are listed underneath."""
        self._sites = {str(site): Spot() for site in offered} | dict(spots)
        drawn = []
        for name, spot in self._sites.items():
            site = parse_site(name)
            drawn.append({"site": name, "place": site and vars(site), "selected": name == selected, **vars(spot)})
        if drawn != self._state.get("spots"):
            self.push(spots=drawn)
