"""Whether a recording is fit to judge and, if not, why."""

from explorer.model.analysis import Analysis
from explorer.workflows.detectors.settings import MODEL, QUALITY_THRESHOLD, VERSION, on_first_use

ANALYSIS = Analysis(
    "quality",
    "Quality",
    "Breathmark",
    70,
    (QUALITY_THRESHOLD, MODEL),
    on_first_use("quality", "compute"),
    on_first_use("quality", "decide"),
    VERSION,
)
