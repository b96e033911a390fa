"""A wrapping row of fields, buttons and file choosers, described afresh whenever something changes."""

import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from explorer.formats.questions import for_page
from explorer.model.errors import InputError, UsageError
from explorer.ui.kit import outcomes
from explorer.ui.kit.component import Component, sentence
from explorer.ui.kit.scripts import Script
from explorer.ui.kit.uploads import receive_drops
from explorer.workflows.opening.dropping import Drop

_SCRIPT = Script("kit/form.js", css="kit/form.css", down="fields", up="change files_for drop_begin drop_part drop_end")


@dataclass(frozen=True)
class Field:
    """`act` receives the new value, the chosen files' paths, or nothing for a button."""

    kind: Literal["text", "number", "select", "tabs", "button", "files", "note"]
    label: str
    act: Callable[..., Any] | None = None
    value: Any = None
    options: Mapping[str, str] = field(default_factory=dict)
    flex: str = "none"
    """Its CSS `flex`, such as "1 1 80px"."""
    style: str = ""
    """For a button: `primary` or `quiet`."""
    bare: bool = False
    """Whether only screen readers get the label."""
    disabled: bool = False
    multiple: bool = False
    edits: bool = False
    """Whether `act` changes the study, so that the change is kept until it is saved."""
    about: Any = None
    """What the value belongs to, such as a recording's id. `act` then also receives the one that it was typed for."""

    def to_json(self) -> dict[str, Any]:
        plain = {name: value for name, value in vars(self).items() if name != "act"}
        return plain | {"options": list(self.options.items())}


class Form(Component):
    """Chosen files are copied to a temporary folder, which lasts as long as the form."""

    def __init__(self, *fields: Field | None, **layout: Any) -> None:
        super().__init__(_SCRIPT, **layout)
        self._chooser = ""
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self.on("change", self._change)
        self.on("files_for", lambda name: setattr(self, "_chooser", name))
        receive_drops(self, self._deliver)
        self.set(*fields)

    def set(self, *fields: Field | None) -> None:
        self._fields = {one.label: one for one in fields if one is not None}
        self.push(fields=[one.to_json() for one in self._fields.values()])

    def _change(self, name: str, value: Any, about: Any = None) -> None:
        changed = self._fields.get(name)
        if changed is None or changed.act is None or changed.disabled or changed.kind == "files":
            outcomes.refuse(f"Not saved: “{name}” was no longer on the page.")
            return
        if changed.kind in ("select", "tabs") and value not in changed.options:
            raise UsageError(f"{name} has no choice {value!r}.")
        try:
            changed.act(*(() if changed.kind == "button" else (value,)), *(() if about is None else (about,)))
        except UsageError:
            self.send_state()  # The refused value leaves the field.
            raise

    def _deliver(self, drop: Drop) -> None:
        chooser = self._fields.get(self._chooser)
        if chooser is not None and chooser.act is not None:
            self._folder = self._folder or tempfile.TemporaryDirectory(prefix="breathmark-chosen-")
            chooser.act(drop.settle(Path(self._folder.name)))


def told(error: Exception) -> str:
    """An error about a chosen file, by the name that the user knows rather than its temporary path."""
    return f"{Path(error.file).name}: {for_page(error.cause)}" if isinstance(error, InputError) else sentence(error)
