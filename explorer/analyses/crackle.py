"""Stretches of breath with crackles, from the trained detector."""

from explorer.analyses.findings import candidates, chosen_marks, finding_detector, finding_result
from explorer.model.analysis import Arrays, CohortField
from explorer.model.results import Result
from explorer.model.settings import Settings
from explorer.model.sound import Sound
from explorer.model.truth import CRACKLE
from explorer.model.wording import counted


def compute(sound: Sound, settings: Settings) -> Arrays:
    return candidates("crackle", sound, settings)[0]


def decide(arrays: Arrays, settings: Settings) -> Result:
    marks = list(chosen_marks("crackle", arrays, settings).values())
    words = f"crackles in {counted(len(marks), 'stretch', 'stretches')}"
    return finding_result("crackle", arrays, settings, marks, words)


ANALYSIS = finding_detector(
    CRACKLE, "crackles", 60, compute, decide,
    columns=(CohortField("present", by_group="Crackles, by the detector"),
             CohortField("score", ".2f", by_recording="Crackle")),
)  # fmt: skip
