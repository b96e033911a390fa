"""Open a sound file of any format, and survey it."""

from dataclasses import asdict
from pathlib import Path

from explorer.formats.audio.coded import open_coded
from explorer.formats.audio.frames import Frames
from explorer.formats.audio.seekable import Undecodable
from explorer.formats.audio.survey import Survey, survey
from explorer.formats.known import format_of
from explorer.formats.memo import remembered
from explorer.model.errors import InputError


def open_audio(path: Path) -> tuple[Frames, Survey]:
    try:
        return _surveyed(path, open_uncoded(path) or open_coded(path))
    except Undecodable:
        return _surveyed(path, open_coded(path))


def open_uncoded(path: Path) -> Frames | None:
    """None for a file that must be decoded from its start."""
    reader = format_of(path, "sound").sound
    return reader(path) if reader and reader is not open_coded else None


def _surveyed(path: Path, frames: Frames) -> tuple[Frames, Survey]:
    if not frames.count:
        raise InputError(path, "The file has a header but no sound: it is empty or cut off.")
    topic = f"survey 2 by {type(frames.read).__name__}"
    return frames, Survey(**remembered(topic, path, lambda: asdict(survey(frames))))
