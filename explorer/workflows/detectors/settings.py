"""The detectors' settings. This module is imported at start-up, so it stays light."""

import importlib
import re
import zlib
from functools import partial
from pathlib import Path
from typing import Any

from explorer.model.folders import data_folder
from explorer.model.settings import Setting

SHIPPED = "shipped"
SHIPPED_FILE = Path(__file__).with_name("shipped.npz")
TRAINED_NAME = re.compile(r"trained-[0-9a-f]{10}")
"""A trained model is named for its content, so a name in a cache key or a label's settings means one model."""

_CODE_VERSION = 6
VERSION = zlib.crc32(SHIPPED_FILE.read_bytes(), _CODE_VERSION) if SHIPPED_FILE.exists() else 0
"""Changes with the shipped model, so that curves cached by an earlier one are dropped."""


def on_first_use(module: str, function: str) -> partial[Any]:
    """A function of a neighbouring module, which is imported only when it is called."""
    return partial(_call, f"{__package__}.{module}", function)


def _call(module: str, function: str, *arguments: Any) -> Any:
    return getattr(importlib.import_module(module), function)(*arguments)


def models_folder() -> Path:
    return data_folder() / "models"


class _ModelChoice(Setting):
    """Its choices are the models on this computer, to which training adds while the program runs."""

    @property
    def choices(self) -> tuple[str, ...]:
        names = (file.stem for file in models_folder().glob("*.npz"))
        return (SHIPPED, *sorted(filter(TRAINED_NAME.fullmatch, names)))

    @choices.setter
    def choices(self, _declared: tuple[str, ...]) -> None:
        """The dataclass assigns every field."""


MODEL = _ModelChoice(
    "detector_model", "Detector model", "The shipped model, or one trained on a study's labels.", SHIPPED, slow=True
)
WHEEZE_THRESHOLD = Setting(
    "wheeze_threshold",
    "Wheeze detector",
    "Suggest a wheeze from this probability up. Lower finds more, with more false alarms.",
    0.25,
    0.01,
    0.99,
    prominent=True,
)
CRACKLE_THRESHOLD = Setting(
    "crackle_threshold",
    "Crackle detector",
    "Suggest crackles from this probability up. Lower finds more, with more false alarms.",
    0.25,
    0.01,
    0.99,
    prominent=True,
)
QUALITY_THRESHOLD = Setting(
    "quality_threshold", "Least quality", "Sound that scores below this is called poor.", 0.75, 0.01, 0.99
)
DEFAULT_THRESHOLDS = {
    setting.name.removesuffix("_threshold"): float(setting.default)
    for setting in (WHEEZE_THRESHOLD, CRACKLE_THRESHOLD, QUALITY_THRESHOLD)
}
