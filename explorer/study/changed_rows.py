"""The log's rows before and after, for the checks that run beneath every edit."""

import json
from typing import Any, NamedTuple

from explorer.study.database import Database, Row


class ChangedRow(NamedTuple):
    table: str
    old: Row
    new: Row
    """Either is empty where there was no row."""

    @property
    def columns(self) -> set[str]:
        """Those that differ."""
        return {name for name in self.old | self.new if self.old.get(name) != self.new.get(name)}


def changed_rows(database: Database, condition: str, *values: Any) -> list[ChangedRow]:
    found = database.tuples(f"SELECT table_name, old, new FROM changes WHERE {condition}", values)
    return [ChangedRow(table, json.loads(old or "{}"), json.loads(new or "{}")) for table, old, new in found]
