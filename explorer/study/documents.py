"""Small JSON values that a study keeps: each rater's sliders, calibrations, import choices and the like."""

import json
from typing import Any

from explorer.model.settings import Settings
from explorer.study.log import find, select, to_json
from explorer.study.store import Store


class Documents(Store):
    def settings(self, rater: str) -> dict[str, Any]:
        query = "SELECT value FROM settings JOIN raters ON id = rater_id WHERE name = ?"
        return dict(json.loads(self._database.value(query, (rater.strip(),)) or "{}"))

    def save_settings(self, rater: str, settings: Settings) -> None:
        """Slider values are neither logged nor undone."""
        with self._database.writing():
            self._database.run(
                "INSERT OR REPLACE INTO settings VALUES (?, ?)", (self._rater_id(rater), to_json(settings))
            )

    def document(self, kind: str, name: str) -> Any:
        """None if there is none."""
        row = find(self._database, "documents", kind=kind, name=name)
        return json.loads(row["value"]) if row else None

    def documents(self, kind: str) -> dict[str, Any]:
        return {row["name"]: json.loads(row["value"]) for row in select(self._database, "documents", kind=kind)}

    def save_document(self, kind: str, name: str, value: Any, *, rater: str | None = None) -> None:
        """None deletes it."""
        key = {"kind": kind, "name": name}
        with self._edit(f"{'delete' if value is None else 'save'} {kind}", rater) as writer:
            if value is None:
                writer.delete("documents", key)
            else:
                writer.put("documents", key | {"value": to_json(value)})
