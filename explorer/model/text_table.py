"""A table whose cells are already text, the same in the command, the page and reports."""

from dataclasses import dataclass
from typing import Any

ColumnsAndRows = tuple[list[str], list[list[Any]]]
"""A table without a title."""


@dataclass(frozen=True)
class TextTable:
    title: str
    columns: tuple[str, ...]
    rows: list[tuple[str, ...]]
