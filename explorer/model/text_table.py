"""A table whose cells are already text, the same in the command, the page and reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TextTable:
    title: str
    columns: tuple[str, ...]
    rows: list[tuple[str, ...]]
