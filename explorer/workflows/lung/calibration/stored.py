"""Keep a calibration in a file or a study, and apply it."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from explorer.formats.saving import save_bytes
from explorer.formats.text import read_text
from explorer.model.blow import TRANSFORMS, BlowReading
from explorer.model.calibration import CALIBRATION, ESTIMATES, FORMAT, Calibration, CalibrationFit
from explorer.model.errors import InputError, UsageError
from explorer.model.spirometry import Values
from explorer.study import Study

_KIND = "calibration"


def device_name(typed: str) -> str:
    if not typed.strip():
        raise UsageError("Name the device: a calibration applies only to the one that it was made with.")
    return typed.strip()


def calibration_text(calibration: Calibration) -> str:
    return json.dumps(calibration.to_json(), indent=2) + "\n"


def save_calibration(calibration: Calibration, path: str | Path) -> None:
    save_bytes(path, calibration_text(calibration).encode())


def load_calibration(path: str | Path) -> Calibration:
    try:
        stored = json.loads(read_text(Path(path)))
    except (ValueError, RecursionError):
        stored = None
    return _parsed(stored, path)


def keep_calibration(study: Study, calibration: Calibration, *, rater: str | None = None) -> None:
    """A study keeps one calibration for each device."""
    study.save_document(_KIND, calibration.device, calibration.to_json(), rater=rater)


def kept_calibrations(study: Study) -> dict[str, Calibration]:
    return {device: _parsed(stored, study.file) for device, stored in study.documents(_KIND).items()}


def apply_calibration(calibration: Calibration, reading: BlowReading, *, device: str) -> Values:
    """The calibrated quantities of a blow. A value that the line makes impossible is None."""
    check_applies(calibration, device=device, transform=reading.transform, th_p=reading.th_p)
    values: dict[str, float | None] = dict.fromkeys(ESTIMATES)
    for name, fit in calibration.fits.items():
        if (estimate := getattr(reading, ESTIMATES[name])) is not None and (value := fit.k * estimate + fit.c) > 0:
            values[name] = min(value, 100.0) if name.endswith("_pct") else value
    return values


def check_applies(calibration: Calibration, *, device: str, transform: str, th_p: float) -> None:
    if device.strip().casefold() != calibration.device.casefold():
        raise UsageError(f"The calibration is for the device {calibration.device!r}, not {device!r}.")
    if (transform, th_p) != (calibration.transform, calibration.th_p):
        raise UsageError(
            f"The calibration applies only to {calibration.transform.upper()} at TH_P {calibration.th_p:g} %."
        )


def _parsed(stored: Any, source: str | Path) -> Calibration:
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise InputError(source, "This is not a Breathmark calibration.")
    with CALIBRATION.opened(stored, source):
        transform, th_p = stored["settings"]["transform"], float(stored["settings"]["th_p"])
        fits = {name: _fit(stored["fits"][name]) for name in ESTIMATES if name in stored["fits"]}
        if not (transform in TRANSFORMS and 50 <= th_p <= 100 and fits):
            raise ValueError("out of range")
        return Calibration(stored["device"].strip(), transform, th_p, fits)


def _fit(stored: Mapping[str, Any]) -> CalibrationFit:
    fit = CalibrationFit(**{part.name: stored[part.name] for part in fields(CalibrationFit)})
    numbers = [fit.k, fit.c, fit.ae, fit.constant_ae, *(value for value in vars(fit).values() if value is not None)]
    if not all(map(math.isfinite, numbers)):
        raise ValueError("not finite")
    return fit
