"""Panel's layouts in Breathmark's look."""

from typing import Any

import panel as pn


def row(*items: Any, gap: int = 8, **params: Any) -> Any:
    return _box(pn.Row, items, gap, params)


def column(*items: Any, gap: int = 8, **params: Any) -> Any:
    return _box(pn.Column, items, gap, params)


def side_panel(*items: Any, width: int = 260, edge: str = "left", **params: Any) -> Any:
    """A full-height column that scrolls by itself, with a rule on its inner `edge`."""
    styles = {"padding": "8px 10px", "background": "var(--bm-surface)", f"border-{edge}": "1px solid var(--bm-line)"}
    return column(*items, width=width, sizing_mode="stretch_height", styles={**styles, **SCROLLS}, **params)


SCROLLS = {"overflow": "hidden auto"}
"""`styles` for a column that scrolls instead of growing."""


def _box(layout: Any, items: tuple[Any, ...], gap: int, params: dict[str, Any]) -> Any:
    # Without the zero minima, a flex item refuses to be smaller than its content, and the page would scroll.
    styles = {"gap": f"{gap}px", "min-height": "0", "min-width": "0", **params.pop("styles", {})}
    sizing = "fixed" if {"width", "height"} <= set(params) else None if "width" in params else "stretch_width"
    return layout(*items, **{"margin": 0, "sizing_mode": sizing, "styles": styles, **params})
