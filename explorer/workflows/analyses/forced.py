"""FEV1/FVC from the sound of a forced exhalation."""

from explorer.model.analysis import Analysis, Arrays
from explorer.model.blow import LIMIT, NO_BLOW, TRANSFORMS
from explorer.model.results import Result
from explorer.model.settings import Setting, Settings
from explorer.model.sound import Sound

_FIELDS = ("start_s", "end_s", "fev1_fvc_pct", "e_fvc", "e_fev1", "e_pef")

SETTINGS = (
    Setting(
        "th_p",
        "Blow power threshold (TH_P)",
        "At each instant, the powers that reach this share of the largest add up to the flow proxy.",
        default=100.0,
        low=50,
        high=100,
        step=1,
        unit="%",
        prominent=True,
    ),
    Setting(
        "transform",
        "Blow transform",
        "The time–frequency transform from which the flow proxy is read.",
        default="vfcdm",
        choices=tuple(TRANSFORMS),
        slow=True,
    ),
)


def compute(sound: Sound, settings: Settings) -> Arrays:
    from explorer.workflows.lung import blow

    mapped = blow.blow_map(sound, settings)
    return {} if mapped is None else blow.to_arrays(mapped)


def decide(arrays: Arrays, settings: Settings) -> Result:
    from explorer.workflows.lung import blow

    reading = blow.read_blow(blow.from_arrays(arrays), settings["th_p"]) if arrays else None
    if reading is None or reading.fev1_fvc_pct is None:
        warnings = (f"{NO_BLOW.capitalize()}.",)
        return Result("forced", NO_BLOW, dict.fromkeys(_FIELDS), settings, warnings=warnings)
    return Result(
        "forced",
        f"FEV1/FVC {reading.fev1_fvc_pct:.0f} % (uncalibrated estimate)",
        {name: getattr(reading, name) for name in _FIELDS},
        settings,
        curves={"flow": reading.flow, "volume": reading.volume},
        warnings=(*reading.warnings, LIMIT),
    )


ANALYSIS = Analysis(
    "forced", "Forced blow", "Thap et al. 2016", 30, SETTINGS, compute, decide, version=3, by_default=False
)
