"""Each wheeze's pitch track."""

import numpy as np
from numpy.typing import NDArray

from dsp.detectors.frames import FRAME_S, Floats

STEP_S = FRAME_S / 2
_JUMP = 0.12
"""A change of pitch by more than this part, in one step, is another tone."""
_FADED = 0.45
_LONGEST_GAP = 4


def pitch_tracks(events_s: np.ndarray, pitch_hz: Floats, prominence: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """The pitch of each event's chief tone at every step (0 elsewhere), and each event's (start, stop) in steps.

    The track grows both ways from the tone's clearest moment, stepping over other tones and short gaps.
    """
    spans = np.round(events_s / STEP_S).astype(np.intp)
    track_hz = np.zeros(len(pitch_hz), np.float32)
    for start, stop in spans.tolist():
        clearest = start + int(np.convolve(prominence[start:stop], [1, 2, 1])[1:-1].argmax())
        faded = _FADED * prominence[clearest]
        track_hz[clearest] = pitch_hz[clearest]
        for steps in (range(clearest + 1, stop), range(clearest - 1, start - 1, -1)):
            last = clearest
            for step in steps:
                allowed = _JUMP * min(abs(step - last), _LONGEST_GAP) ** 0.5
                if prominence[step] >= faded and abs(pitch_hz[step] / pitch_hz[last] - 1) <= allowed:
                    track_hz[step], last = pitch_hz[step], step
    return track_hz, spans
