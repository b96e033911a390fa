"""Text and small tables, in which users' words stay text."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from markupsafe import Markup, escape

from explorer.ui.kit.component import Component
from explorer.ui.kit.scripts import Script

_SCRIPT = Script("kit/text.js", down="html", up="action")


class Text(Component):
    """Shows `Markup` as HTML and escapes everything else. A click on a `data-action` element calls `on_action`."""

    def __init__(self, *parts: object, on_action: Callable[[str], Any] | None = None, **layout: Any) -> None:
        super().__init__(_SCRIPT, **layout)
        if on_action is not None:
            self.on("action", lambda action: on_action(action))
        self.set(*parts)

    def set(self, *parts: object) -> None:
        html = str(Markup("").join(map(escape, parts)))
        if html != self._state.get("html"):
            self.push(html=html)


def heading(text: str) -> Markup:
    return Markup("<h3>{}</h3>").format(text)


def paragraph(text: object, style: str = "") -> Markup:
    """`style` is empty, `muted`, `warning`, `good` or `bad`."""
    return Markup('<p class="{}">{}</p>').format(style, text)


def table(columns: Sequence[object], rows: Iterable[Sequence[object]]) -> Markup:
    def line(tag: str, cells: Sequence[object]) -> Markup:
        cell = Markup("<{0}>{1}</{0}>")
        inner = Markup("").join(cell.format(tag, "–" if value is None else value) for value in cells)
        return Markup("<tr>{}</tr>").format(inner)

    body = Markup("").join(line("td", row) for row in rows)
    return Markup("<table>{}{}</table>").format(line("th", columns) if columns else "", body)
