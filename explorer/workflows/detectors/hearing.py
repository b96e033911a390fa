"""The pass over a sound that the detectors share, and the class that it suggests for a stretch."""

import json

from dsp.detectors.listen import listen
from dsp.detectors.scoring import Calibration, stretch_evidence, stretch_probabilities
from explorer.model.analysis import Arrays
from explorer.model.errors import UsageError
from explorer.model.settings import Settings
from explorer.model.sound import Sound
from explorer.workflows.cache import cached
from explorer.workflows.detectors.settings import MODEL, SHIPPED, VERSION
from explorer.workflows.detectors.store import load_model

SHORTEST_S = 1.0
"""Under this there is no background to compare a sound with."""
_SHORT_S = 4.0
_LOWEST_RATE_HZ = 1800
_NOTHING = -20.0


def hear(sound: Sound, settings: Settings | None = None) -> tuple[Arrays, Calibration]:
    """The arrays of `listen`, and the calibration of the model that made them."""
    name = str((settings or {}).get(MODEL.name, SHIPPED))
    model = load_model(name).model

    def compute() -> Arrays:
        heard = listen(sound.samples, sound.rate_hz, model.members)
        heard["logits"][heard["silent"] | (sound.duration_s < SHORTEST_S), :-1] = _NOTHING
        return heard

    return cached(json.dumps(["detectors", VERSION, name, sound.key]), compute), model.calibration


def limits(duration_s: float, rate_hz: float, silent: bool) -> tuple[str, ...]:
    """Warnings about sound that the detectors can't judge, or judge less well."""
    if silent:
        return ("The sound is silent, so the detectors find nothing in it.",)
    if duration_s < SHORTEST_S:
        return (f"The sound is under {SHORTEST_S:g} s long, too short for the detectors.",)
    if duration_s < _SHORT_S:
        return (f"The sound is under {_SHORT_S:g} s long. The detectors were tested on whole breaths, 5 s or more.",)
    if rate_hz < _LOWEST_RATE_HZ:
        return (f"The sound ends at {rate_hz / 2:g} Hz, so the detectors miss anything higher.",)
    return ()


def suggest_class(sound: Sound, start_s: float, end_s: float, settings: Settings | None = None) -> tuple[str, float]:
    """`normal`, `wheeze` or `crackle` for a stretch of the sound, and the probability of that class."""
    if not (start_s <= end_s and end_s >= 0 and start_s <= sound.duration_s):
        raise UsageError(f"{start_s:g}–{end_s:g} s is not a stretch of this sound, which lasts {sound.duration_s:g} s.")
    heard, calibration = hear(sound, settings)
    stretch = stretch_evidence(heard["logits"], max(start_s, 0), min(end_s, sound.duration_s))
    chances = stretch_probabilities(stretch, calibration)
    label = "normal" if chances["normal"] > 0.5 else max(("wheeze", "crackle"), key=chances.__getitem__)
    return label, chances[label]
