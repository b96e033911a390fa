"""FLAC, AIFF and other formats in which libsndfile can go straight to any sample."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from explorer.formats.audio.frames import Frames, Unnamed, check_size
from explorer.formats.files import reading
from explorer.model.errors import InputError

SIGNATURE = rb"fLaC|FORM....AIF[FC]|RIFX....WAVE|riff\x2e\x91|\.snd\0"

_EXACT_SUBTYPES = ("PCM", "FLOAT", "DOUBLE", "ULAW", "ALAW")
_UNKNOWN_LENGTH = 1 << 62


class Undecodable(InputError):
    """libsndfile stopped at damage, which a more forgiving decoder may get past."""


@contextmanager
def _opened(path: Path) -> Iterator[soundfile.SoundFile]:
    with reading(path), path.open("rb") as file, soundfile.SoundFile(Unnamed(file), "r") as sound:
        yield sound


@dataclass(frozen=True)
class _Reader:
    path: Path

    def __call__(self, start: int, stop: int) -> NDArray[np.float32]:
        try:
            with _opened(self.path) as sound:
                sound.seek(start)
                frames = sound.read(stop - start, dtype="float32", always_2d=True)
        except soundfile.SoundFileError:
            frames = np.empty((0, 0), np.float32)
        if len(frames) != stop - start:
            raise Undecodable(self.path, "The file is damaged, or was changed while it was open.")
        return frames


def open_seekable(path: Path) -> Frames | None:
    """None where libsndfile cannot read the file to its end."""
    try:
        with _opened(path) as sound:
            rate, channels, count = float(sound.samplerate), sound.channels, sound.frames
            name, subtype, log = sound.format, sound.subtype, sound.extra_info
    except soundfile.SoundFileError:
        return None
    if not 0 < count < _UNKNOWN_LENGTH or not subtype.startswith(_EXACT_SUBTYPES):
        return None
    check_size(path, rate, channels, count)
    wrong_size = any("should be" in line and line.split()[0] in ("SSND", "data") for line in log.splitlines())
    warnings = (f"The file is cut off, or its header is wrong; the {count / rate:,.2f} s there were read.",)
    return Frames(name, rate, channels, count, _Reader(path), warnings if wrong_size else ())
