"""Breathmark: explore, align and label respiratory sounds. For research and teaching, not diagnosis.

The names in `__all__` are the public API. Each is imported on first use, so `import explorer` is instant.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from explorer.api.dashboard import explore, serve
    from explorer.api.labels import agreement, export_labels, import_labels, labels
    from explorer.api.sounds import analyze, analyze_all, breathing, read_sound, read_trace, report
    from explorer.api.teaching import quiz_scores
    from explorer.api.training import train
    from explorer.api.tuning import evaluate, sweep
    from explorer.model.errors import BreathmarkError
    from explorer.model.sound import Sound
    from explorer.model.trace import Trace
    from explorer.plots.result import plot
    from explorer.workflows.demo.writing import write_demo
    from explorer.workflows.lung.calibration import calibrate
    from explorer.workflows.lung.spirometry import spirometry
    from explorer.workflows.opening.inspect_file import inspect_file
    from explorer.workflows.record.device_check import check_device

_HOMES = {
    "api.dashboard": ("explore", "serve"),
    "api.labels": ("agreement", "export_labels", "import_labels", "labels"),
    "api.sounds": ("analyze", "analyze_all", "breathing", "read_sound", "read_trace", "report"),
    "api.teaching": ("quiz_scores",),
    "api.training": ("train",),
    "api.tuning": ("evaluate", "sweep"),
    "model.errors": ("BreathmarkError",),
    "model.sound": ("Sound",),
    "model.trace": ("Trace",),
    "plots.result": ("plot",),
    "workflows.lung.calibration": ("calibrate",),
    "workflows.demo.writing": ("write_demo",),
    "workflows.record.device_check": ("check_device",),
    "workflows.opening.inspect_file": ("inspect_file",),
    "workflows.lung.spirometry": ("spirometry",),
}

__all__ = [
    "BreathmarkError", "Sound", "Trace", "agreement", "analyze", "analyze_all", "breathing", "calibrate",
    "check_device", "evaluate", "explore", "export_labels", "import_labels", "inspect_file", "labels", "plot",
    "quiz_scores", "read_sound", "read_trace", "report", "serve", "spirometry", "sweep", "train", "write_demo",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
