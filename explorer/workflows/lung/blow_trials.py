"""Every blow in a recording, with its calibrated values where a calibration applies."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from explorer.formats.sound import read_sound
from explorer.model.blow import LIMIT, NO_BLOW
from explorer.model.calibration import Calibration
from explorer.model.errors import UsageError
from explorer.model.settings import Settings
from explorer.workflows.analyses import resolve_settings
from explorer.workflows.lung.blow import find_blows, map_of_blow, read_blow
from explorer.workflows.lung.calibration.stored import apply_calibration, check_applies


def trial_settings(changes: Mapping[str, Any], calibration: Calibration | None, device: str | None) -> Settings:
    """A calibration brings its own settings, and refuses others or another device."""
    if calibration is None:
        return resolve_settings(changes)
    if device is None:
        raise UsageError(f"Confirm the device: this calibration applies only to {calibration.device!r}.")
    settings = resolve_settings({"transform": calibration.transform, "th_p": calibration.th_p}, changes)
    check_applies(calibration, device=device, transform=settings["transform"], th_p=settings["th_p"])
    return settings


def blows_in_file(path: Path, *, settings: Settings, calibration: Calibration | None = None) -> dict[str, Any]:
    """The fields of `breathmark blows --json`. Pass the calibration through `trial_settings` first."""
    sound = read_sound(path)
    blows = []
    for blow in find_blows(sound):
        reading = read_blow(map_of_blow(sound, blow, settings["transform"]), settings["th_p"])
        names = ("start_s", "end_s", "fev1_fvc_pct", "e_fvc", "e_fev1", "e_pef", "warnings")
        calibrated = calibration and apply_calibration(calibration, reading, device=calibration.device)
        blows.append({name: getattr(reading, name) for name in names} | {"calibrated": calibrated})
    caution = f"{NO_BLOW.capitalize()}." if not blows else calibration.verdict if calibration else LIMIT
    return {"blows": blows, "warnings": [*sound.warnings, caution]}
