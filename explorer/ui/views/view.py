"""The base of every tab, panel and dialog, and a set of them that take turns on show."""

from collections.abc import Callable
from typing import Any, TypeVar

import param
from panel.viewable import Viewer

from explorer.ui.state.workspace import Workspace


class View(Viewer):
    """Set `self.layout` in `__init__`, and `self.side` if a part belongs in a side panel."""

    active = param.Boolean(True, doc="Whether it is on show. A hidden view should put off its work.")

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.layout: Any = None
        self.side: Any = None

    def __panel__(self) -> Any:
        return self.layout


_V = TypeVar("_V", bound=View)


class Sections(dict[str, _V]):
    """Views by name, of which one is on show. Each is built, and added to `main` and `side`, when first asked for."""

    def __init__(self, build: Callable[[str], _V], main: Any, side: Any = None) -> None:
        self._build, self._main, self._side = build, main, side

    def __missing__(self, name: str) -> _V:
        view = self[name] = self._build(name)
        self._main.append(view.layout)
        if view.side is not None:
            self._side.append(view.side)
        return view

    def show(self, name: str | None, *, active: bool = True) -> None:
        shown = None if name is None else self[name]
        for view in list(self.values()):
            view.layout.visible = view is shown
            if view.side is not None:
                view.side.visible = view is shown
            view.active = active and view is shown
