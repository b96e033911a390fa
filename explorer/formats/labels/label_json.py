"""Our JSON export, and a plain list of label objects."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from explorer.formats.labels.entries import Cursor, Entry, LabelFile, Whose, check_label_count
from explorer.formats.labels.records import record_entry, record_owner
from explorer.model.errors import InputError
from explorer.model.results import plain
from explorer.model.review_state import Status

FORMAT = "breathmark-labels"
FORMAT_VERSION = 1

_INHERITED = ("recording", "block", "channel", "audio_hash")


def read_label_json(path: Path, document: Any) -> LabelFile:
    if isinstance(document, dict) and document.get("kind") == "labels":
        document = document.get("segments")
    if isinstance(document, list):
        return LabelFile("JSON list", _entries(path, document, {}, "Label"))
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(path, "This JSON holds neither Breathmark's labels nor SPRSound's.")
    version = Cursor(path, "The header").number(document.get("format_version"), "format_version") or 1
    if version > FORMAT_VERSION:
        raise InputError(
            path, f"It has label format {version:g}, and this version reads {FORMAT_VERSION}. Update Breathmark."
        )
    entries: list[Entry] = []
    statuses: dict[Whose, Status] = {}
    for number, recording in enumerate(objects(path, document.get("recordings"), "recordings"), 1):
        inherited = {name: recording.get(name) for name in _INHERITED}
        entries += _entries(path, recording.get("labels"), inherited, f"Recording {number}, label")
        for review in objects(path, recording.get("reviews", []), "reviews"):
            if review.get("status") in ("finished", "excluded"):
                statuses[record_owner(Cursor(path, f"Recording {number}"), inherited | review)] = review["status"]
    return LabelFile("Breathmark JSON", entries, statuses)


def write_label_json(content: Mapping[str, Any]) -> bytes:
    document = {"format": FORMAT, "format_version": FORMAT_VERSION, **content}
    return (json.dumps(plain(document), indent=1, allow_nan=False) + "\n").encode("ascii")


def objects(path: Path, value: Any, noun: str) -> list[dict[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise InputError(path, f"Its {noun} must be a list of objects.")
    check_label_count(path, len(value))
    return value


def _entries(path: Path, labels: Any, inherited: dict[str, Any], noun: str) -> list[Entry]:
    entries = []
    for number, label in enumerate(objects(path, labels, "labels"), 1):
        cursor = Cursor(path, f"{noun} {number}")
        if not {"start_s", "end_s"} <= label.keys():
            raise cursor.refusal("it needs start_s and end_s, which are null for the whole recording.")
        entries.append(record_entry(cursor, inherited | label))
    return entries
