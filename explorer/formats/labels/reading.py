"""Tell a label file's format by its content, and read it."""

import json
from collections.abc import Callable
from pathlib import Path

from explorer.formats import limits
from explorer.formats.audio.opening import SOUND_CONTAINERS
from explorer.formats.files import container_of, reading
from explorer.formats.labels import audacity, hf_lung, icbhi, label_csv, raven, sprsound, textgrid
from explorer.formats.labels.entries import LabelFile, check_label_count
from explorer.formats.labels.kauh import read_kauh_name
from explorer.formats.labels.label_json import read_label_json
from explorer.formats.tables import best_separator, table_rows, text_rows
from explorer.formats.text import read_text, split_lines
from explorer.model.errors import InputError

Reader = Callable[[Path, str], LabelFile]

_HEAD_BYTES = 8192
_NOT_LABELS = "This is no label file that Breathmark can read (CSV, JSON, Audacity, Raven, TextGrid or a data set's)."


def read_label_file(path: Path) -> LabelFile:
    if _is_empty_events(path):
        return icbhi.read_events(path, [])
    container = container_of(path)
    if container in ("zip", "xls"):
        return label_csv.read_label_csv(path, table_rows(path, label_csv.header_score))
    if container in SOUND_CONTAINERS and (named := read_kauh_name(path)):
        return named
    if container != "text":
        raise InputError(
            path, "This is a Praat binary file: save it as text." if _is_praat_binary(path) else _NOT_LABELS
        )
    text = read_text(path)
    if not text.strip():
        raise InputError(path, "The file is empty.")
    found = (_reader(path, text[:_HEAD_BYTES]) or _last_resort(path, text[:_HEAD_BYTES]))(path, text)
    check_label_count(path, len(found.entries))
    return found


def holds_labels(path: Path) -> bool:
    """A quick look at the start of a text file."""
    if _is_empty_events(path):
        return True
    return container_of(path) == "text" and _reader(path, read_text(path, head_bytes=_HEAD_BYTES)) is not None


def _is_empty_events(path: Path) -> bool:
    with reading(path):
        return icbhi.names_events(path) and path.stat().st_size < 100 and not read_text(path).strip()


def _is_praat_binary(path: Path) -> bool:
    with reading(path), path.open("rb") as file:
        return file.read(12) == b"ooBinaryFile"


def _reader(path: Path, head: str) -> Reader | None:
    lines = split_lines(head)
    lines = lines[:-1][:60] if len(lines) > 60 else lines
    if head.lstrip().startswith(("{", "[{", "[]")) or "".join(head[:200].split()).startswith("[{"):
        return _read_json
    if textgrid.is_textgrid(head):
        return textgrid.read_textgrid
    if raven.is_raven(lines):
        return _counted(raven.read_raven, lines_each=2)
    named_columns = best_separator(head, label_csv.header_score)[1] if label_csv.may_have_header(head) else 0
    if named_columns == 3:
        return _counted(_read_table)
    if hf_lung.is_hf_lung(lines):
        return _by_lines(hf_lung.read_hf_lung)
    if icbhi.is_cycles(lines):
        return _by_lines(icbhi.read_cycles)
    if audacity.is_audacity(lines):
        return _by_lines(icbhi.read_events if path.stem.lower().endswith("_events") else audacity.read_audacity)
    return _read_table if named_columns == 2 else None


def _last_resort(path: Path, head: str) -> Reader:
    """For a file that is meant as labels, the reader whose complaint will help most."""
    if best_separator(head, label_csv.header_score)[1] or path.suffix.lower() == ".csv":
        return _read_table
    raise InputError(path, _NOT_LABELS)


def _read_table(path: Path, text: str) -> LabelFile:
    return label_csv.read_label_csv(path, text_rows(path, text, label_csv.header_score))


def _by_lines(read: Callable[[Path, list[str]], LabelFile]) -> Reader:
    return _counted(lambda path, text: read(path, split_lines(text)), lines_each=2)


def _counted(read: Reader, lines_each: int = 1) -> Reader:
    """Refuse by the count of lines, before the slow work of reading them."""

    def checked(path: Path, text: str) -> LabelFile:
        check_label_count(path, text.count("\n") / lines_each - limits.MAX_LABELS // 100)
        return read(path, text)

    return checked


def _read_json(path: Path, text: str) -> LabelFile:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(path, f"Line {error.lineno}: the JSON is damaged or cut off ({error.msg}).") from None
    except (ValueError, RecursionError):
        raise InputError(path, "The JSON is damaged.") from None
    return sprsound.read_sprsound(path, document) if sprsound.is_sprsound(document) else read_label_json(path, document)
