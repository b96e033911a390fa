"""Walk through a sound of any length in overlapping blocks, so that memory does not grow with it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import soxr
from numpy.typing import NDArray

_READ_SAMPLES = 1 << 20


class Samples(Protocol):
    """Mono samples that can be sliced: an array, or a long file that is read on demand."""

    def __len__(self) -> int: ...

    def __getitem__(self, index: slice, /) -> NDArray[Any]: ...


@dataclass(frozen=True)
class ResampledBlock:
    """A stretch of resampled sound. The cores of successive blocks tile the whole sound exactly."""

    data: NDArray[np.float64]
    start: int
    """Index of `data[0]` in the whole resampled sound."""
    core: slice
    """The part of `data` that this block answers for; the rest is margin for filters and windows."""


def pieces(samples: Samples) -> Iterator[NDArray[np.float64]]:
    """The sound in consecutive pieces, at its own rate."""
    for start in range(0, len(samples), _READ_SAMPLES):
        yield np.asarray(samples[start : start + _READ_SAMPLES], dtype=np.float64)


def blocks(samples: Samples, rate_hz: float, *, target_hz: float, core: int, margin: int) -> Iterator[ResampledBlock]:
    """Remove DC, resample to `target_hz`, and yield blocks of `core` samples with `margin` more on each side.

    Margins stop at the ends of the sound. Make `core` and `margin` multiples of your hop, and frames line up
    across blocks. The last core may be up to `margin` longer, so it is never a sliver.
    """
    held = np.empty(0)
    held_start = core_start = 0
    for piece in _resampled(samples, rate_hz, target_hz):
        held = np.concatenate([held, piece])
        while held_start + len(held) > core_start + core + margin:
            lead = core_start - held_start
            yield ResampledBlock(held[: lead + core + margin], held_start, slice(lead, lead + core))
            core_start += core
            dropped = max(core_start - margin - held_start, 0)
            held, held_start = held[dropped:], held_start + dropped
    if len(held):
        yield ResampledBlock(held, held_start, slice(core_start - held_start, len(held)))


def resample(samples: Samples, rate_hz: float, *, target_hz: float) -> NDArray[np.float64]:
    """The whole sound without its DC, at `target_hz`. For short sounds; long ones go through `blocks`."""
    return np.concatenate([np.empty(0), *_resampled(samples, rate_hz, target_hz)])


def _resampled(samples: Samples, rate_hz: float, target_hz: float) -> Iterator[NDArray[np.float64]]:
    # DC goes first, or the resampler's edge transient would outweigh a faint recording. The opening piece gives
    # the level, which spares a second pass over a long file.
    stream = None if rate_hz == target_hz else soxr.ResampleStream(rate_hz, target_hz, 1, dtype="float64")
    level = None
    for piece in pieces(samples):
        if level is None:
            level = piece[0] if piece.min() == piece.max() else piece.mean()
        yield piece - level if stream is None else stream.resample_chunk(piece - level)
    if stream is not None:
        yield stream.resample_chunk(np.empty(0), last=True)
