"""A part of Learn that is filled from a template."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from explorer.ui.kit.component import Component
from explorer.ui.kit.scripts import Script

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined, auto_reload=False
)


class Pane(Component):
    """`actions` handle the template's `data-action`s: with its `data-value` as `value`, or with a form's fields.

    Inside a `data-about` they also get that, as `about`: it names what an edit was made for.
    """

    def __init__(self, template: str, **actions: Callable[..., Any]) -> None:
        super().__init__(Script("views/learn/pane.js", "views/learn/pane.css", down="html clear", up=" ".join(actions)))
        self.remember(kind=f"Pane {template}")  # By this, an edit finds its pane again after a reload.
        self._template = _TEMPLATES.get_template(f"{template}.html")
        for name, action in actions.items():
            self.on(name, action)

    def render(self, **context: Any) -> None:
        html = self._template.render(context)
        if html != self._state.get("html"):
            self.push(html=html)

    def clear_form(self, action: str, about: str = "") -> None:
        self.emit(clear={"action": action, "about": about})
