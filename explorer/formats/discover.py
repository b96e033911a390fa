"""Find recordings in folders, and the trace that goes with each."""

import os
import re
import time
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path

from explorer.formats.audio.opening import SOUND_CONTAINERS
from explorer.formats.files import container_of
from explorer.formats.labels.reading import holds_labels
from explorer.formats.text import read_text, split_lines
from explorer.model.errors import InputError

TRACE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".edf", ".bdf", ".acq", ".mat", ".dat")

_SOUND_SUFFIX = re.compile(
    r"\.(wave?|rf64|w64|bwf|flac|m4a|mp4|aac|mp3|og[ga]|opus|web[ma]|mka|aif[fc]?|caf|3gpp?|3ga|amr|wma|au)"
)
# Files with these endings, or a trace's, are passed over unopened. Any other is judged by its content.
_OTHER_SUFFIX = re.compile(
    r"\.(json|textgrid|md|html|pdf|png|jpe?g|heic|svg|zip|xls|docx|py|ipynb|toml|yaml|xml|np[yz]|mov|part|tmp|bak"
    r"|crdownload|breathmark.*)"
)
_SYSTEM_NAMES = frozenset(
    {"__macosx", "$recycle.bin", "system volume information", "@eadir", "#recycle", "thumbs.db", "desktop.ini"}
)
_TRACE_ENDING = re.compile(r"(.+?)[ _.-]+(flow|airflow|volume|vol|trace|spiro|spirometry)")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
_STARTS_WITH_NUMBER = re.compile(r"[\s\",;]*[-+]?[.,]?\d[-+.,:/\deETZ]*([\s\";|]|$)")
_MIN_TRACE_ROWS = 5
_HEAD_BYTES = 16384
_CLOCK_TICK_S = 2.0


def find_sounds(paths: Iterable[str | Path]) -> list[Path]:
    """Files as they are given, and the sound files under each folder, sorted."""
    found: list[Path] = []
    for path in map(Path, paths):
        found += sorted(filter(_is_sound, files_under(path))) if path.is_dir() else [path]
    return found


def find_traces(folder: Path) -> list[Path]:
    """The files under a folder that could be traces, sorted."""
    return sorted(path for path in files_under(folder) if path.suffix.lower() in TRACE_SUFFIXES and _is_trace(path))


def holds_a_signal(path: Path) -> bool:
    """Whether the file is, by its content, a sound or a trace."""
    try:
        container = container_of(path)
    except InputError:
        return False
    return _is_numeric_text(path) if container == "text" else container in (*SOUND_CONTAINERS, "edf", "mat", "acq")


def files_under(folder: Path) -> Iterator[Path]:
    """Every file but the system's, hidden ones and unpacked clips. Linked folders are followed, each once."""
    seen: set[Path] = set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        here = Path(parent)
        if (real := here.resolve()) in seen or (seen and "manifest.csv" in names and _holds_our_clips(here)):
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not _is_system(name))
        yield from (here / name for name in names if not _is_system(name))


def matching_trace(sound_path: str | Path) -> Path | None:
    """For `x.wav`, a trace beside it named `x_flow`, `x_volume` or the like, or else plain `x`."""
    sound = Path(sound_path)
    try:
        changed = sound.parent.stat().st_mtime
        # A folder that changed just now could change again within the same tick of its clock.
        moment = round(time.time(), 1) if abs(time.time() - changed) < _CLOCK_TICK_S else 0
        candidates = _traces_by_stem(sound.parent.absolute(), changed, moment)
    except OSError:
        return None
    beside = (sound.with_name(name) for name in candidates.get(sound.stem.casefold(), ()))
    return next((path for path in beside if path != sound and _is_trace(path)), None)


@lru_cache(maxsize=64)
def _traces_by_stem(folder: Path, changed: float, moment: float) -> dict[str, list[str]]:
    """One listing serves all of a folder's recordings. The times only key the cache."""
    ranked = []
    with os.scandir(folder) as entries:
        for entry in entries:
            stem, dot, ending = entry.name.casefold().rpartition(".")
            if dot + ending in TRACE_SUFFIXES and not _is_system(entry.name):
                order = TRACE_SUFFIXES.index(dot + ending)
                ranked.append((2, order, entry.name, stem))
                if named := _TRACE_ENDING.fullmatch(stem):
                    ranked.append((0 if "flow" in named[2] else 1, order, entry.name, named[1]))
    by_stem: dict[str, list[str]] = {}
    for *_, name, stem in sorted(ranked):
        by_stem.setdefault(stem, []).append(name)
    return by_stem


def _holds_our_clips(folder: Path) -> bool:
    try:
        return "clip_start_s,clip_end_s" in read_text(folder / "manifest.csv", head_bytes=400)
    except InputError:
        return False


def _is_system(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in _SYSTEM_NAMES


def _is_sound(path: Path) -> bool:
    suffix = path.suffix.lower()
    if _SOUND_SUFFIX.fullmatch(suffix):
        return True
    if suffix in TRACE_SUFFIXES or _OTHER_SUFFIX.fullmatch(suffix):
        return False
    try:
        return path.is_file() and container_of(path) in SOUND_CONTAINERS
    except InputError:
        return False


def _is_trace(path: Path) -> bool:
    """A file named as a trace is one, even if broken, so that it gets its error. Others may be labels or notes."""
    if _TRACE_ENDING.fullmatch(path.stem.casefold()) or path.suffix.lower() not in _TEXT_SUFFIXES:
        return path.is_file()
    return _is_numeric_text(path)


def _is_numeric_text(path: Path) -> bool:
    try:
        if container_of(path) != "text" or holds_labels(path):
            return False
        lines = [line for line in split_lines(read_text(path, head_bytes=_HEAD_BYTES)) if line.strip()]
    except InputError:
        return False
    numeric = [line for line in lines if _STARTS_WITH_NUMBER.match(line)]
    return len(numeric) >= _MIN_TRACE_ROWS and 2 * len(numeric) > len(lines)
