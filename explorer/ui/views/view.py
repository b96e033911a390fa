"""The base of every tab, panel and dialog."""

import importlib
from typing import Any

import param
from panel.viewable import Viewer

from explorer.ui.state.workspace import Workspace


class View(Viewer):
    """Set `self.layout` in `__init__`."""

    active = param.Boolean(True, doc="Whether it is on show. A hidden view should put off its work.")

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.layout: Any = None

    def __panel__(self) -> Any:
        return self.layout


def build_view(name: str, *arguments: Any) -> Any:
    """Make a view from its "module:Class" under `views`. Importing it only now keeps start-up short."""
    module, _, attribute = name.partition(":")
    return getattr(importlib.import_module(f"explorer.ui.views.{module}"), attribute)(*arguments)
