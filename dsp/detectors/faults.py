"""Why a stretch of sound is poor, in terms that the person recording can act on."""

import numpy as np
from numpy.typing import NDArray

from dsp.blocks import Samples
from dsp.detectors.frames import FRAME_S, Floats, local_quantiles, moving_mean

_PIECE_FRAMES = 64
_FLAT, _SHOULDER = 0.02, 0.1
"""Depths below a rail, as parts of the way to the middle. A rounded peak spends longer in the second band."""
_LEAST_CLIPPED_S = 0.001
_KNOCK_NATS = 3.5
_HUM_NATS = 2.3
_STEADY_NATS = 0.5
_HISS_NATS = -3.0


def clipped_frames(samples: Samples, rate_hz: float, frames: int) -> NDArray[np.bool_]:
    """Frames with flat tops, at whatever level. Works at the sound's own rate, since resampling rounds them."""
    edges = np.minimum(np.round(np.arange(frames + 1) * FRAME_S * rate_hz).astype(np.int64), len(samples))
    clipped = np.zeros(frames, bool)
    for first in range(0, frames, _PIECE_FRAMES):
        bounds = edges[first : first + _PIECE_FRAMES + 1]
        piece = np.asarray(samples[int(bounds[0]) : int(bounds[-1])])
        if len(piece):
            centred = piece - piece.mean()
            at = np.concatenate([_on_the_rail(centred), _on_the_rail(-centred)])
            counts = np.histogram(at, bounds - bounds[0])[0]
            clipped[first : first + len(counts)] = counts >= max(_LEAST_CLIPPED_S * rate_hz, 3)
    return clipped


def _on_the_rail(centred: Floats) -> NDArray[np.intp]:
    rail = centred.max()
    high = np.flatnonzero(centred > rail * (1 - _SHOULDER))
    flat = high[centred[high] > rail * (1 - _FLAT)]
    # A sound of only a few quantisation steps also sits on its extremes, but it is faint, not clipped.
    if len(flat) < 2 * (len(high) - len(flat)) or len(np.unique(centred[:: len(centred) // 2000 + 1])) < 16:
        return flat[:0]
    return flat


def knocked_frames(levels: Floats) -> NDArray[np.bool_]:
    """Frames far louder, from the rumble up, than the breaths around them: a rub, a knock or a slip."""
    low, high = levels[:, 0], levels[:, 1:].mean(axis=1)
    loudness = np.column_stack([low, high])
    usual, loud = local_quantiles(loudness, [0.5, 0.75])
    return ((loudness > usual + _KNOCK_NATS) & (loudness > loud + _KNOCK_NATS - 1)).all(axis=1)


def steady_frames(levels: Floats) -> NDArray[np.bool_]:
    """Frames in whose surroundings no band swells and fades as breathing would make it."""
    quiet, loud = local_quantiles(moving_mean(levels[:, 1:], 5), [0.1, 0.9])
    return (loud - quiet).max(axis=1) < _STEADY_NATS


def hummed_frames(hum: Floats) -> NDArray[np.bool_]:
    """Frames with a steady tone well above the rest of the background."""
    return hum > _HUM_NATS


def is_hiss(levels: Floats) -> bool:
    """Whether the background is too bright to have come through a chest wall."""
    quiet = np.quantile(levels, 0.3, axis=0)
    return bool(quiet[3] - quiet[1] > _HISS_NATS)
