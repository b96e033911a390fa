"""The classes that a study's labels use."""

import re

from explorer.model.errors import UsageError
from explorer.model.labels import DEFAULT_CLASSES, VERDICTS, LabelClass
from explorer.study.database import Row
from explorer.study.log import Writer, find, new_id, select
from explorer.study.store import Store

# From Tol's schemes, apart from the colours that the default classes have.
_SPARE_COLOURS = ("#332288", "#117733", "#88CCEE", "#EE3377", "#997700", "#6699CC", "#994455", "#BBCC33")
_BUILT_IN = {label_class.name for label_class in DEFAULT_CLASSES} | set(VERDICTS)


class Classes(Store):
    def classes(self) -> list[LabelClass]:
        """Hidden ones too."""
        rows = self._database.rows("SELECT * FROM classes WHERE NOT verdict_only ORDER BY position")
        return [_class(row) for row in rows]

    def save_class(self, label_class: LabelClass, *, rater: str | None = None) -> LabelClass:
        """Add a class, or change the one with that id or name. An empty colour picks one."""
        name, key = class_name(label_class.name), label_class.key.strip().lower()
        if label_class.colour and not re.fullmatch(r"#[0-9A-Fa-f]{6}", label_class.colour):
            raise UsageError(f"Write a colour as #RRGGBB, not {label_class.colour!r}.")
        if len(key) > 1:
            raise UsageError(f"A class's key is one character, not {key!r}.")
        with self._edit("edit class", rater) as writer:
            by_id = label_class.id and self._require("classes", "class", label_class.id)
            old = by_id or find(self._database, "classes", name=name) or _new_class(writer, name)
            row = old | {"name": name, "colour": label_class.colour or old["colour"], "hotkey": key}
            row |= {"hidden": int(label_class.hidden), "verdict_only": 0}
            if old["name"] in _BUILT_IN and old["name"] != name:
                raise UsageError(f"{old['name']} is a built-in class, which can be hidden but not renamed.")
            refuse_clash(writer, row)
            writer.put("classes", row)
            return _class(row)


class ClassIds:
    """Finds the ids of classes during an edit, and adds the classes that it needs."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._rows = {row["name"]: row for row in select(writer.database, "classes")}

    def __call__(self, label: str, *, timed: bool) -> str:
        row = self._rows.get(label) or self._rows.get(name := class_name(label))
        if row is None:
            row = self._rows[name] = _new_class(self._writer, name)
            self._writer.insert("classes", [row])
        elif timed and row["verdict_only"]:
            row["verdict_only"] = 0
            self._writer.put("classes", row)
        return str(row["id"])


def class_name(label: str) -> str:
    name = label.strip().lower().encode(errors="replace").decode()
    if not name:
        raise UsageError("A label needs the name of a class.")
    return name


def refuse_clash(writer: Writer, row: Row) -> None:
    for other in select(writer.database, "classes"):
        if other["id"] != row["id"] and other["name"] == row["name"]:
            raise UsageError(f"The study already has a class named {row['name']}.")
        if other["id"] != row["id"] and row["hotkey"] and other["hotkey"] == row["hotkey"]:
            raise UsageError(f"The key {row['hotkey']} already belongs to {other['name']}.")


def add_default_classes(writer: Writer) -> None:
    for default in DEFAULT_CLASSES:
        writer.insert("classes", [_new_class(writer, default.name) | {"colour": default.colour, "hotkey": default.key}])
    for verdict in VERDICTS:
        if not find(writer.database, "classes", name=verdict):
            writer.insert("classes", [_new_class(writer, verdict) | {"colour": "#888888", "verdict_only": 1}])


def _new_class(writer: Writer, name: str) -> Row:
    position = writer.database.value("SELECT count(*) FROM classes")
    looks = {"colour": _SPARE_COLOURS[position % len(_SPARE_COLOURS)], "hotkey": "", "hidden": 0, "verdict_only": 0}
    return {"id": new_id(), "name": name, "position": position} | looks


def _class(row: Row) -> LabelClass:
    return LabelClass(row["name"], row["colour"], row["hotkey"], bool(row["hidden"]), row["id"])
