"""Wheezes, with their pitch, from the trained detector."""

from explorer.model.analysis import Analysis
from explorer.workflows.detectors.settings import MODEL, VERSION, WHEEZE_THRESHOLD, on_first_use

ANALYSIS = Analysis(
    "wheeze",
    "Wheeze detector",
    "Breathmark",
    50,
    (WHEEZE_THRESHOLD, MODEL),
    on_first_use("findings", "compute_wheezes"),
    on_first_use("findings", "decide_wheezes"),
    VERSION,
)
