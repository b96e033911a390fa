"""A sound's rate and length from its header alone."""

from pathlib import Path

from explorer.formats.audio.coded import coded_extent
from explorer.formats.audio.opening import open_uncoded
from explorer.formats.known import format_of
from explorer.model.errors import InputError


def sound_extent(path: str | Path) -> tuple[float, float] | None:
    """(rate_hz, duration_s) without decoding, so a compressed file's length is near, not exact. None if unknown."""
    file = Path(path)
    try:
        if not format_of(file, "sound").sound:
            return None
        frames = open_uncoded(file)
        return (frames.rate_hz, frames.count / frames.rate_hz) if frames else coded_extent(file)
    except InputError:
        return None
