"""A served page, from when it is built until the browser has drawn it."""

from collections.abc import Callable
from typing import Any

import panel as pn
from panel.io.resources import LOCAL_DIST


def when_loaded(action: Callable[[], Any]) -> None:
    """Run `action` now or, if the browser is still drawing the page, once it has.

    Until then Panel sends no changes, although the browser may already have its copy of the page.
    """
    if pn.state.loaded:
        action()
    else:
        pn.state.onload(action)


def prepare_for_breaks(document: Any) -> None:
    """The page reconnects by itself, in `reconnect.js`, since BokehJS would give up after half a minute."""
    document.config.reconnect_session = False
    # A socket that finds its page freed gets a new one, and Panel would take that one's styles from a CDN.
    document._template_variables.setdefault("dist_url", LOCAL_DIST)
