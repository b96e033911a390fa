"""Simulated cohorts, for trying agreement, tuning and calibration without patients."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dsp.simulate import Blow, Breathing, Wheezes, breathing, forced_blow

_PEOPLE = 24
_BLOWERS = 12
_RATE_HZ = 4000
# How far a wheeze must stand above the noise, in dB, for each rater to hear it; and how often they imagine one.
_RATERS = {"simulated rater A": (-1.0, 0.03), "simulated rater B": (-7.0, 0.15)}


@dataclass(frozen=True)
class ChestRecording:
    file: str
    person: str
    case: Breathing
    verdicts: dict[str, str]
    """By simulated rater."""


def wheeze_cohort() -> Iterator[ChestRecording]:
    """Two recordings a person. Half of the people wheeze, from plainly to barely, and some rooms hum."""
    rng = np.random.default_rng(0)
    for number in range(1, _PEOPLE + 1):
        person, wheezy = f"{number:02}", number % 2 == 0
        pitch_hz, level_db, noise_db = rng.uniform((180, -26, -24), (850, -4, -8)).tolist()
        rate_bpm, hum_db = rng.uniform(20, 30), rng.uniform(-12, 0) if number % 5 == 0 else None
        for side in ("left", "right"):
            heard_db = level_db + rng.normal(0, 2)
            case = breathing(
                8,
                site="vesicular",
                rate_bpm=rate_bpm,
                added=[Wheezes(pitch_hz, level_db=heard_db)] * wheezy,
                hum_db=hum_db,
                noise_db=noise_db,
                rate_hz=_RATE_HZ,
                seed=int(rng.integers(1 << 31)),
            )
            verdicts = {}
            for rater, (needed_db, imagines) in _RATERS.items():
                hears = (wheezy and heard_db - noise_db + rng.normal(0, 3) > needed_db) or rng.random() < imagines
                verdicts[rater] = "wheeze" if hears else "normal"
            yield ChestRecording(f"simulated_{person}_{side}.wav", person, case, verdicts)


def blow_cohort() -> Iterator[tuple[str, str, Blow]]:
    """A file name, a person and their blow, into a microphone whose power grows faster than the flow."""
    rng = np.random.default_rng(0)
    for number, ratio_pct in enumerate(rng.permutation(np.linspace(45, 90, _BLOWERS)).tolist(), 1):
        fvc_l, alpha = rng.uniform(2.8, 5.2), rng.normal(1.6, 0.1)
        blow = forced_blow(fvc_l=fvc_l, fev1_fvc_pct=ratio_pct, alpha=alpha, rate_hz=_RATE_HZ, seed=number)
        yield f"simulated_blow_{number:02}.wav", f"{number:02}", blow
