"""Write a stretch of sound as WAV, a piece at a time."""

import struct
from collections.abc import Iterator
from typing import IO

import numpy as np
from numpy.typing import NDArray

from dsp.blocks import Samples

MAX_CLIP_SAMPLES = (2**32 - 64) // 3
_PIECE_SAMPLES = 1 << 20


def write_clip(file: IO[bytes], samples: Samples, span: range, rate_hz: float) -> float:
    """In 16 bits where that loses nothing, otherwise 24. Returns the gain, which is 1 unless the sound passes ±1."""
    peak, exact = 1.0, True
    for piece in _pieces(samples, span):
        peak = max(peak, float(np.abs(piece).max()))
        exact = exact and piece.max() < 1 and not ((piece * 2**15) % 1).any()
    width, rate = 2 if exact and peak == 1 else 3, round(rate_hz)
    size, full_scale = width * len(span), 2 ** (8 * width - 1)
    file.write(struct.pack("<4sI4s4sI", b"RIFF", 36 + size + size % 2, b"WAVE", b"fmt ", 16))
    file.write(struct.pack("<HHIIHH4sI", 1, 1, rate, rate * width, width, 8 * width, b"data", size))
    for piece in _pieces(samples, span):
        whole = np.clip(np.round(piece * (full_scale / peak)), -full_scale, full_scale - 1).astype("<i4")
        file.write(whole.view(np.uint8).reshape(-1, 4)[:, :width].tobytes())
    file.write(bytes(size % 2))
    return 1 / peak


def _pieces(samples: Samples, span: range) -> Iterator[NDArray[np.float64]]:
    for start in span[::_PIECE_SAMPLES]:
        yield np.asarray(samples[start : min(start + _PIECE_SAMPLES, span.stop)], dtype=np.float64)
