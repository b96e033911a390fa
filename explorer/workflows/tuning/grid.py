"""The values that a sweep tries."""

import math
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from explorer.model.analysis import Analysis
from explorer.model.errors import UsageError
from explorer.model.settings import Setting

MOST_COMBINATIONS = 20_000

Grid = dict[str, list[Any]]


def checked_grid(analysis: Analysis, grid: Mapping[str, Any]) -> Grid:
    """Values may be a sequence, or text: `FROM:TO:STEP`, a list with commas, or nothing for the usual range."""
    declared = {setting.name: setting for setting in analysis.settings}
    if not grid:
        raise UsageError(f"Name a setting to sweep. Choose from {', '.join(declared)}.")
    checked = {}
    for name, values in grid.items():
        if name not in declared:
            raise UsageError(f"{analysis.name} has no setting {name!r}. Choose from {', '.join(declared)}.")
        if values is None or isinstance(values, str):
            values = _parsed(name, (values or "").strip() or suggested(declared[name]))
        listed = values if isinstance(values, Iterable) else [values]
        distinct = list(dict.fromkeys(declared[name].checked(_tidy(value)) for value in listed))
        if not distinct:
            raise UsageError(f"Give at least one value of {name}.")
        checked[name] = distinct if declared[name].choices else sorted(distinct)
    if (count := math.prod(map(len, checked.values()))) > MOST_COMBINATIONS:
        raise UsageError(f"The grid has {count:,} combinations, and the limit is {MOST_COMBINATIONS:,}.")
    return checked


def suggested(setting: Setting) -> str:
    """A first range to try. A slow setting gets few values, since each one analyses every sound again."""
    if setting.choices:
        return ",".join(setting.choices)
    step = setting.step * math.ceil((setting.high - setting.low) / setting.step / (4 if setting.slow else 25) - 1e-9)
    return setting.sweep or f"{setting.low:g}:{setting.high:g}:{step:g}"


def as_text(values: list[Any]) -> str:
    """The shortest text that gives these values again."""
    if len(values) > 3 and not isinstance(values[0], str):
        steps = {_tidy(float(later - earlier)) for earlier, later in pairwise(values)}
        text = f"{values[0]:.12g}:{values[-1]:.12g}:{steps.pop():.12g}"
        if not steps and _parsed("", text) == values:
            return text
    return ",".join(map(str, values))


def _parsed(name: str, text: str) -> list[Any]:
    if ":" not in text:
        return [value.strip() for value in text.split(",")]
    try:
        start, stop, step = map(float, text.split(":"))
        count = math.floor((stop - start) / step + 1e-9) + 1
    except (ValueError, ArithmeticError):
        count = 0
    if not 0 < count <= MOST_COMBINATIONS:
        raise UsageError(f"Write the range of {name} as FROM:TO:STEP, with at most {MOST_COMBINATIONS:,} values.")
    return [_tidy(start + step * index) for index in range(count)]


def _tidy(value: Any) -> Any:
    """Three steps of 0.1 should make 0.3."""
    return float(f"{value:.12g}") if isinstance(value, float | np.floating) else value
