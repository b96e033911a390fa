"""The page's one dialog."""

from typing import Any

from explorer.ui.kit.component import Component
from explorer.ui.kit.scripts import Script
from explorer.ui.kit.widgets import SCROLLS, column

_SCRIPT = Script("kit/dialog.js", down="title", up="close")
_BACKDROP = {"position": "absolute", "inset": "0", "z-index": "50", "background": "#0007", "align-items": "center"}
_CARD = {
    "align-self": "center",
    "margin": "48px 0 16px",
    "padding": "14px 16px",
    "max-width": "96%",
    "max-height": "calc(100% - 64px)",
    "border": "1px solid var(--bm-line)",
    "border-radius": "9px",
    "background": "var(--bm-surface)",
    "box-shadow": "0 12px 40px #0006",
}


class Dialog:
    """Shows any viewable over the page, and silences the keys behind it. Escape closes it."""

    def __init__(self) -> None:
        self._content: Any = None
        self._header = Component(_SCRIPT)
        self._header.on("close", self.close)
        self._card = column(self._header, width=640, styles={**_CARD, **SCROLLS}, css_classes=["bm-dialog"])
        self.layout = column(self._card, visible=False, sizing_mode="stretch_both", styles=_BACKDROP)

    def open(self, title: str, content: Any, *, width: int = 640) -> None:
        self._retire()
        self._content = content
        self._header.push(title=title)
        self._card.param.update(objects=[self._header, content], width=width)
        self.layout.visible = True

    def close(self) -> None:
        self._retire()
        self.layout.visible = False
        self._card.objects = [self._header]

    def _retire(self) -> None:
        if hasattr(self._content, "active"):
            self._content.active = False
        self._content = None
