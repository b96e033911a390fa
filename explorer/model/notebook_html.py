"""How a result shows as the value of a notebook's cell. Users' words stay text."""

import html
from collections.abc import Iterable, Sequence


def cell_html(heading: str, notes: Iterable[str], table: str) -> str:
    """`table` is already HTML."""
    lines = [f"<b>{html.escape(heading)}</b>"] if heading else []
    return "".join(f"<div>{line}</div>" for line in [*lines, *map(html.escape, notes)]) + table


def row_html(cells: Sequence[str], tag: str = "td") -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"
