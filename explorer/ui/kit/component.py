"""A piece of the page that is drawn by one of our scripts."""

import hashlib
import json
import logging
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from panel.custom import JSComponent
from panel.io.document import unlocked

from explorer.formats.questions import for_page
from explorer.model.errors import BreathmarkError, StaleEdit
from explorer.model.results import plain
from explorer.ui.kit import outcomes
from explorer.ui.kit.assets import script, stylesheet
from explorer.ui.kit.loading import when_loaded
from explorer.ui.kit.write_queue import mend_write_queue

_log = logging.getLogger(__name__)
_gesture = threading.local()

# BokehJS echoes a model that arrived after the page loaded, once. The server keeps its own, so nothing is wrong.
warnings.filterwarnings("ignore", message="reference already known")
mend_write_queue()


class Component(JSComponent):
    """State goes down by name with `push`, and calls come up to `on` handlers.

    Messages, unlike synced parameters, cost no layout pass, carry arrays as binary, and reach a notebook from any
    callback. The browser asks for the whole state whenever it draws the component anew.
    """

    _esm = "// Each instance supplies its own script."

    def __init__(self, entry: str, *, css: Sequence[str] = (), **layout: Any) -> None:
        styles = [stylesheet(name) for name in ("kit/theme.css", "kit/controls.css", *css)]
        super().__init__(**{"margin": 0, "sizing_mode": "stretch_width", "stylesheets": styles, **layout})
        self._entry = entry
        self._state: dict[str, Any] = {"kind": f"{type(self).__name__} {entry}"}
        self._handlers: dict[str, Callable[..., Any]] = {"ready": self.send_state}

    def on(self, name: str, handler: Callable[..., Any]) -> None:
        """Handle the script's `link.send(name, data)` as `handler(**data)`. `link.call` gets what it returns."""
        self._handlers[name] = handler

    def push(self, **state: Any) -> None:
        """Send JSON values and NumPy arrays, and keep them for a later redraw."""
        self.remember(**state)
        self._post(state=state)

    @property
    def subject(self) -> str | None:
        return self._state.get("subject")

    def name_subject(self, *names: object) -> None:
        """Say what is on show. An edit that was made while something else was on show is refused."""
        if (subject := hashlib.sha256(repr(names).encode()).hexdigest()[:16]) != self.subject:
            self.push(subject=subject)

    def remember(self, **state: Any) -> None:
        """Keep state for a later redraw, without sending it now."""
        self._state.update(state)

    def emit(self, **events: Any) -> None:
        """Send something that happens once, such as "play"."""
        self._post(events=events)

    def download(self, name: str, content: bytes) -> None:
        self.emit(download={"name": name, "bytes": np.frombuffer(content, dtype=np.uint8)})

    def send_state(self) -> None:
        self._post(state=self._state)

    def _post(self, **message: Any) -> None:
        if not self._models:
            return
        with together() as outbox:
            outbox.setdefault(self, _Parcel()).add(message)

    def _handle_msg(self, data: str) -> None:
        when_loaded(lambda: self._answer(json.loads(data)))

    def _answer(self, call: dict[str, Any]) -> None:
        reply: dict[str, Any] = {"id": call.get("id"), "value": None}
        with together() as outbox:
            if "edit" not in call:
                reply["value"] = self._attempt(call)
            else:
                if outcomes.outcome(call["id"]) is None:
                    with outcomes.making(call["id"]):
                        reply["value"] = self._attempt(call)
                reply["refusal"] = outcomes.outcome(call["id"])
            if "id" in call and self._models:
                # The answer goes last, so that whoever awaits it finds the whole page up to date.
                outbox[self] = outbox.pop(self, _Parcel())
                self._post(reply=reply)

    def _attempt(self, call: dict[str, Any]) -> dict[str, Any] | None:
        try:
            if call.get("edit", {}).get("subject") not in (None, self.subject):
                raise StaleEdit("Not saved: the page had gone on to something else when that arrived.")
            value = self._handlers[call["name"]](**call["data"])
        except Exception as error:
            if not outcomes.refuse(reason := sentence(error)):
                self.emit(problem=reason)
            return None
        return value if isinstance(value, dict) else None

    def _get_properties(self, doc: Any) -> dict[str, Any]:
        source = script(self._entry)
        # As a bundle, the script is loaded once per page and skips Panel's transpiler. All instances share the
        # one data model, so a view that is imported late needs no new definition in pages already open.
        own = {"esm": source, "bundle": hashlib.sha256(source.encode()).hexdigest(), "data": Component._data_model()}
        return {**super()._get_properties(doc), **own, "class_name": "Component", "_defs": []}


def sentence(error: BaseException) -> str:
    """What to tell the user. An error that is not ours goes to the log, since its text may hold anything."""
    if isinstance(error, BreathmarkError):
        return for_page(str(error))
    _log.error("Unexpected error", exc_info=error)
    if isinstance(error, OSError) and error.strerror:
        return f"That did not work: {error.strerror}."
    return (
        "That did not work, because of a fault in Breathmark. Your saved labels are safe; the server's log has details."
    )


@contextmanager
def together() -> Iterator[dict[Component, "_Parcel"]]:
    """Send all that one gesture changes as one message for each component, which the page paints once."""
    if (outbox := getattr(_gesture, "outbox", None)) is not None:
        yield outbox
        return
    with unlocked():
        outbox = _gesture.outbox = {}
        try:
            yield outbox
        finally:
            _gesture.outbox = None
            for component, parcel in outbox.items():
                component._send_msg({"text": f"[{','.join(parcel.texts)}]", "arrays": parcel.arrays})


class _Parcel:
    """Messages as JSON, with their arrays lifted out to travel as binary."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self.arrays: list[np.ndarray] = []

    def add(self, message: dict[str, Any]) -> None:
        self.texts.append(json.dumps(message, default=self._lifted, allow_nan=False, separators=(",", ":")))

    def _lifted(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            self.arrays.append(np.ascontiguousarray(value).ravel())
            return {"$array": len(self.arrays) - 1}
        if isinstance(value, np.generic):
            return plain(value)
        raise TypeError(f"{type(value).__name__} cannot be sent to the page.")
