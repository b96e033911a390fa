"""Stretches of breath with crackles, from the trained detector."""

from explorer.model.analysis import Analysis
from explorer.workflows.detectors.settings import CRACKLE_THRESHOLD, MODEL, VERSION, on_first_use

ANALYSIS = Analysis(
    "crackle",
    "Crackle detector",
    "Breathmark",
    60,
    (CRACKLE_THRESHOLD, MODEL),
    on_first_use("findings", "compute_crackles"),
    on_first_use("findings", "decide_crackles"),
    VERSION,
)
