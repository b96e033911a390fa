"""Flow–volume and volume–time curves from sound and from a spirometer, on one scale."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from explorer.model.blow import BlowReading
from explorer.model.spirometry import Spirometry

_BEFORE_ZERO_S = 0.4


@dataclass(frozen=True, eq=False)
class BlowCurve:
    name: str
    from_sound: bool
    times_s: NDArray[np.float64] = field(repr=False)
    """From time zero."""
    expired: NDArray[np.float64] = field(repr=False)
    flow: NDArray[np.float64] = field(repr=False)


@dataclass(frozen=True)
class BlowCurves:
    curves: tuple[BlowCurve, ...]
    in_litres: bool
    """Otherwise each curve is in per cent of its own total."""


def blow_curves(readings: Sequence[tuple[str, BlowReading]] = (), spirometry: Spirometry | None = None) -> BlowCurves:
    """Named readings of sound, and a spirometer's trials.

    Sound has no litres of its own. Over a calibrated trace it borrows the best FVC, so only its shape is compared.
    """
    trials = spirometry.blows if spirometry else ()
    fvc_l = spirometry.values["fvc_l"] if spirometry and spirometry.calibrated else None
    curves = []
    for number, trial in enumerate(trials, 1):
        scale = 1.0 if fvc_l else 100 / trial.expired[-1]
        name = "Spirometer" if len(trials) == 1 else f"Spirometer {number}"
        curves.append(BlowCurve(name, False, trial.times_s, scale * trial.expired, scale * trial.flow))
    for name, reading in readings:
        if reading.e_fvc > 0:
            times_s = reading.flow.times_s - reading.start_s
            kept = (times_s >= -_BEFORE_ZERO_S) & (times_s <= reading.end_s - reading.start_s + reading.flow.step_s)
            scale = (fvc_l or 100) / reading.e_fvc
            expired = scale * reading.volume.values[kept]
            curves.append(
                BlowCurve(name, True, times_s[kept], expired, scale * reading.flow.values[kept] * (expired != 0))
            )
    return BlowCurves(tuple(curves), bool(fvc_l))
