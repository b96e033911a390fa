"""The analyses and their settings. A module here registers itself by defining `ANALYSIS`."""

import importlib
import pkgutil
from collections.abc import Mapping
from functools import cache
from typing import Any

from explorer.model.analysis import Analysis
from explorer.model.errors import UsageError
from explorer.model.settings import Setting, Settings


@cache
def all_analyses() -> dict[str, Analysis]:
    modules = (importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__))
    registered = [module.ANALYSIS for module in modules if hasattr(module, "ANALYSIS")]
    return {analysis.name: analysis for analysis in sorted(registered, key=lambda analysis: analysis.order)}


def get_analysis(name: str) -> Analysis:
    if name not in all_analyses():
        raise UsageError(f"There is no analysis {name!r}. Choose from {', '.join(all_analyses())}.")
    return all_analyses()[name]


@cache
def all_settings() -> dict[str, Setting]:
    return {setting.name: setting for analysis in all_analyses().values() for setting in analysis.settings}


def resolve_settings(*changes: Mapping[str, Any] | None) -> Settings:
    """Every setting's default, with each of `changes` checked and laid over it in turn."""
    declared = all_settings()
    resolved = {name: setting.default for name, setting in declared.items()}
    for change in changes:
        for name, value in (change or {}).items():
            if name not in declared:
                raise UsageError(f"There is no setting {name!r}. Choose from {', '.join(declared)}.")
            resolved[name] = declared[name].checked(value)
    return resolved
