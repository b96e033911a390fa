"""Change who was recorded and where on the body: one recording at a time, or from a table."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from explorer.formats.cells import is_missing, number
from explorer.formats.tables import read_text_table
from explorer.model.errors import InputError, StaleEdit, UsageError
from explorer.model.recording import Recording
from explorer.model.site import site_text
from explorer.model.wording import counted
from explorer.study import Study

OF_THE_PERSON = ("age", "sex", "height")

_SYNONYMS = {
    "recording": ("file", "filename", "file name", "path"),
    "person": ("patient", "subject", "participant", "patient id", "person id", "subject id", "patient number"),
    "site": ("location", "chest location"),
    "sex": ("gender",),
    "age": ("age years",),
    "height": ("height cm",),
}
_FIELD_OF = {word: field for field, words in _SYNONYMS.items() for word in (field, *words)}
_RANGES = {"age": (0, 130, "years"), "height": (20, 260, "cm")}
_SEXES = {"m": "male", "male": "male", "f": "female", "female": "female", "other": "other"}


@dataclass(frozen=True)
class DetailsRead:
    changed: int
    """How many recordings the table changed."""
    warnings: tuple[str, ...]

    @property
    def summary(self) -> str:
        return f"Changed the details of {counted(self.changed, 'recording')}."


def edit_details(
    study: Study, recording: Recording, changes: Mapping[str, str], *, rater: str, whole_person: bool = False
) -> Recording:
    """Set `person`, `site` or any attribute; empty text clears it.

    With `whole_person`, a change of age, sex or height also reaches that patient's other recordings.
    """
    checked = {_field(name): _checked(_field(name), text) for name, text in changes.items()}
    edited = [_with(recording, checked)]
    shared = {name: text for name, text in checked.items() if name in OF_THE_PERSON}
    if whole_person and shared and edited[0].person:
        same = (other for other in study.recordings() if other.person == edited[0].person)
        edited += [_with(other, shared) for other in same if other.id != recording.id]
    return study.update_recordings(edited, rater=rater)[0]


def details_of(recording: Recording) -> dict[str, str]:
    """The usual details, empty where they are not known, and then any others."""
    known = {"person": recording.person or "", "site": recording.site or ""}
    return {**known, **dict.fromkeys(OF_THE_PERSON, ""), **recording.attributes}


def change_detail(
    study: Study, recording_id: str, name: str, text: str, *, was: str, rater: str, whole_person: bool = False
) -> Recording:
    """Edit one detail, unless it is no longer what the user saw."""
    with study.transaction():
        recording = study.recording(recording_id)
        field = name if name in recording.attributes else _field(name)
        current = details_of(recording).get(field, "")
        if current not in (was, _checked(field, text)) and current != _checked(field, was):
            raise StaleEdit(f"Not saved: that recording's {field} is “{current}” by now.")
        return edit_details(study, recording, {name: text}, rater=rater, whole_person=whole_person)


def import_details(study: Study, table: str | Path, *, rater: str | None = None) -> DetailsRead:
    """Take details from a CSV or Excel table, all or nothing. An empty cell changes nothing.

    A row names a `recording` (its path, or its file name), or else a `person`, whose recordings it then describes.
    """
    header, rows = read_text_table(table)
    fields = _fields(table, header)
    key = "recording" if "recording" in fields else "person"
    recordings = study.recordings()
    index = _by_name(recordings) if key == "recording" else _by_person(recordings)
    changes: dict[str, dict[str, str]] = defaultdict(dict)
    unmatched = []
    for row in rows:
        cells = {field: cell.strip() for field, cell in zip(fields, row, strict=False) if field}
        name = cells.pop(key, "")
        matches = index.get(name.replace("\\", "/").removeprefix("./") if key == "recording" else name, [])
        unmatched += [] if matches else [name]
        try:
            _note_changes(changes, matches, cells, name if key == "recording" else None)
        except UsageError as error:
            raise InputError(table, f"In the row for {name}: {error} Nothing was changed.") from None
    if not changes:
        raise InputError(table, f"No row names a {key} of this study, so nothing was changed.")
    edited = [new for old in recordings if (new := _with(old, changes.get(old.id, {}))) != old]
    study.update_recordings(edited, rater=rater)
    skipped = f"{len(unmatched)} of the rows name no {key} of this study, such as {unmatched[:1] and unmatched[0]!r}."
    return DetailsRead(len(edited), (skipped,) if unmatched else ())


def _note_changes(
    changes: dict[str, dict[str, str]], matches: Sequence[Recording], cells: Mapping[str, str], file_name: str | None
) -> None:
    if file_name and len({found.path for found in matches}) > 1:
        raise UsageError(f"Several files are called {file_name}. Give the path within the study's folder.")
    for found in matches:
        for field, cell in cells.items():
            if text := _checked(field, cell):
                earlier = changes[found.id].setdefault(field, text)
                if earlier != text:
                    raise UsageError(f"The {field} of {found.path} is {text}, but an earlier row gave {earlier}.")


def _fields(table: str | Path, header: Sequence[str]) -> list[str]:
    fields = [_field(name) for name in header]
    if not {"recording", "person"} & set(fields):
        raise InputError(table, "Its first row needs a column named recording (or file), or person (or patient).")
    for field in fields:
        if field and fields.count(field) > 1:
            raise InputError(table, f"Two of its columns give the {field}.")
    return fields


def _field(name: str) -> str:
    return _FIELD_OF.get(" ".join(re.findall(r"[^\W_]+", name.lower())), name.strip().lower())


def _checked(field: str, text: str) -> str:
    text = text.strip()
    if field == "site":
        return site_text(text) or ""
    if field not in OF_THE_PERSON:
        return text
    if is_missing(text):
        return ""
    if field == "sex":
        # Data sets disagree on whether 0 or 1 is male, so no code is guessed.
        if text.lower() not in _SEXES:
            raise UsageError(f"Write the sex as male, female or other, not {text!r}.")
        return _SEXES[text.lower()]
    low, high, unit = _RANGES[field]
    value = number(text)
    if value is None or not low <= value <= high:
        raise UsageError(f"The {field} must be a number from {low} to {high} {unit}, not {text!r}.")
    return f"{value:g}"


def _with(recording: Recording, changes: Mapping[str, str]) -> Recording:
    merged = {**recording.attributes, "person": recording.person, "site": recording.site, **changes}
    person, site = merged.pop("person") or None, merged.pop("site") or None
    return replace(
        recording, person=person, site=site, attributes={name: text for name, text in merged.items() if text}
    )


def _by_person(recordings: Sequence[Recording]) -> dict[str, list[Recording]]:
    index = defaultdict(list)
    for recording in recordings:
        if recording.person:
            index[recording.person].append(recording)
    return index


def _by_name(recordings: Sequence[Recording]) -> dict[str, list[Recording]]:
    """By path, and less exactly by file name, with or without its extension."""
    exact, loose = defaultdict(list), defaultdict(list)
    for recording in recordings:
        path = PurePosixPath(recording.path)
        exact[recording.path].append(recording)
        for name in {path.name, path.stem, str(path.with_suffix(""))}:
            loose[name].append(recording)
    return {**loose, **exact}
