"""Where a forced expiration's first second starts (ATS/ERS), for a trace and for sound alike."""

import numpy as np
from numpy.typing import NDArray

_STEEPEST_S = 0.080


def back_extrapolate(expired: NDArray[np.float64], rate_hz: float, *, tolerance: float = 0.0) -> float:
    """Seconds from `expired[0]`, the full lung, to where the line along the steepest 80 ms meets that volume.

    On a noisy curve the steepest stretch is partly luck, so the first within `tolerance` of it may stand in.
    """
    span = min(max(round(_STEEPEST_S * rate_hz), 1), len(expired) - 1)
    if span < 1:
        return 0.0
    gains = expired[span:] - expired[:-span]
    steepest = int(np.argmax(gains >= (1 - tolerance) * gains.max()))
    if gains[steepest] <= 0:
        return 0.0
    return max(float(steepest - (expired[steepest] - expired[0]) * span / gains[steepest]) / rate_hz, 0.0)
