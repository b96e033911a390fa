"""The registry of analyses, and their settings."""

from collections.abc import Mapping, Sequence
from typing import Any

from explorer.analyses import breath, crackle, entropy, forced, power_ratio, quality, wheeze
from explorer.model.analysis import Analysis
from explorer.model.errors import UsageError
from explorer.model.settings import Setting, Settings

_OTHER_FIELDS = ("file", "duration_s", "settings", "alignment", "reference", "warnings", "error")
"""What stands beside the analyses' names in a recording's findings."""
_registered: dict[str, Analysis] = {}


def register(analysis: Analysis) -> None:
    """Add an analysis, before any page opens. Two share a setting only by declaring the same `Setting` object."""
    if not analysis.name.isidentifier() or analysis.name in (*_registered, *_OTHER_FIELDS):
        raise UsageError(f"{analysis.name!r} cannot name an analysis. Use one word that no other has.")
    declared = all_settings()
    for setting in analysis.settings:
        if declared.setdefault(setting.name, setting) is not setting:
            raise UsageError(f"{analysis.name} cannot have a setting {setting.name!r}, since another has that name.")
    _registered[analysis.name] = analysis


def all_analyses() -> dict[str, Analysis]:
    return dict(sorted(_registered.items(), key=lambda item: item[1].order))


def get_analysis(name: str) -> Analysis:
    if name not in _registered:
        raise UsageError(f"There is no analysis {name!r}. Choose from {', '.join(all_analyses())}.")
    return _registered[name]


def chosen_analyses(only: str | Sequence[str] | None = None) -> list[Analysis]:
    """Those named, in a list or with commas; by default, those that run by default."""
    if only is None:
        return [analysis for analysis in all_analyses().values() if analysis.by_default]
    names = only.split(",") if isinstance(only, str) else only
    return [get_analysis(name) for name in dict.fromkeys(name.strip() for name in names)]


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


for _module in (entropy, power_ratio, forced, breath, wheeze, crackle, quality):
    register(_module.ANALYSIS)
