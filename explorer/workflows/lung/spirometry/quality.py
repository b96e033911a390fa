"""Which blows are acceptable, and how well they repeat (ATS/ERS 2019)."""

from collections.abc import Sequence

from dsp.forced.expirations import Expiration

NOT_FORCED = "It is a slow breath, not a forced one."
HESITANT = "The start is hesitant: the back-extrapolated volume is above 5 % of FVC and 0.100 L."
LATE = "The trace starts after the blow has begun."
INTERRUPTED = "The flow breaks off in the first second, as in a cough."
TOO_SHORT = "The trace stops within the first second."
GAP = "The trace has a gap during the blow."
UNFINISHED = "It ends early: no plateau, under 15 s, and no earlier FVC that it repeats."
UNCALIBRATED = "The trace is not calibrated in litres."

_SMALL_CHILD_YEARS = 7
_ROUNDING_L = 1e-9


def start_faults(blow: Expiration) -> list[str]:
    """What spoils FEV1."""
    indices = blow.indices
    faults = {
        HESITANT: indices.bev > max(0.05 * indices.fvc, 0.100),
        LATE: blow.onset_s == 0 and blow.expired[2] > 0.8 * 0.02 * indices.pef,
        INTERRUPTED: indices.interrupted,
        TOO_SHORT: indices.fev1 is None,
    }
    return [fault for fault, present in faults.items() if present]


def has_ended(blow: Expiration, earlier_fvcs_l: Sequence[float], age_years: float | None) -> bool:
    repeats = bool(earlier_fvcs_l) and blow.indices.fvc >= max(earlier_fvcs_l) - _limit(0.150, age_years)
    return blow.indices.plateau or blow.indices.expiratory_time_s >= 15 or repeats


def grade(acceptable_l: Sequence[float], age_years: float | None) -> str:
    """A to F, from the number of acceptable values and the gap between the two largest."""
    if len(acceptable_l) < 2:
        return "E" if acceptable_l else "F"
    second, largest = sorted(acceptable_l)[-2:]
    steps = (("A" if len(acceptable_l) > 2 else "B", 0.150), ("C", 0.200), ("D", 0.250))
    return next((letter for letter, litres in steps if largest - second <= _limit(litres, age_years)), "E")


def _limit(litres: float, age_years: float | None) -> float:
    return litres + _ROUNDING_L - (0.050 if age_years is not None and age_years < _SMALL_CHILD_YEARS else 0)
