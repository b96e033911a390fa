"""A flow or volume signal that was recorded into a channel of a sound file."""

from functools import partial
from pathlib import Path

import numpy as np

from explorer.formats.audio.frames import Frames
from explorer.formats.audio.opening import open_audio
from explorer.formats.signals.channels import Block, Channel, Signals, check_count
from explorer.formats.signals.timing import Floats

# Breathing needs no more, and an hour at a sound's rate would not fit in memory.
_ENOUGH_HZ = 1000
_PIECE_SAMPLES = 1 << 20


def read_audio_channels(path: Path) -> Signals:
    frames, _ = open_audio(path)
    factor = max(int(frames.rate_hz // _ENOUGH_HZ), 1)
    rate, count = frames.rate_hz / factor, frames.count // factor
    channels = (
        Channel(f"Channel {index + 1}", "", rate, count, partial(_averaged, path, frames, index, factor))
        for index in range(frames.channels)
    )
    return Signals(path, frames.format, (Block(tuple(channels)),), frames.warnings)


def _averaged(path: Path, frames: Frames, index: int, factor: int) -> Floats:
    check_count(path, frames.count // factor)
    values = np.empty(frames.count // factor)
    length = max(_PIECE_SAMPLES // (factor * frames.channels), 1)
    for start in range(0, len(values), length):
        stop = min(start + length, len(values))
        with np.errstate(all="ignore"):
            piece = frames.read(start * factor, stop * factor)[:, index]
            values[start:stop] = piece.reshape(-1, factor).mean(axis=1, dtype=np.float64)
    return values
