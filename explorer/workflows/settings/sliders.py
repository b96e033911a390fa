"""The settings that a command or a script runs with, and the sliders that raters have left in a study."""

import contextlib
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from explorer.analyses import chosen_analyses, resolve_settings
from explorer.engine.cases import study_around, study_root
from explorer.formats.discover import files_under
from explorer.model.errors import StudyError, UsageError
from explorer.model.settings import Settings
from explorer.study import Study
from explorer.workflows.settings.presets import load_preset


def saved_sliders(study: Study, rater: str) -> Settings:
    """Every setting, as the rater's page shows it."""
    settings = resolve_settings()
    for name, value in study.settings(rater).items():
        # A value that this version does not accept must not lock the rater out.
        with contextlib.suppress(UsageError):
            settings = resolve_settings(settings, {name: value}) if value != settings.get(name) else settings
    return settings


def settings_for(
    paths: Iterable[str | Path],
    only: str | Sequence[str] | None,
    *,
    sliders: str | None = None,
    preset: str | Path | None = None,
    changes: Mapping[str, Any] | None = None,
    study_file: str | Path | None = None,
) -> tuple[Settings, tuple[str, ...]]:
    """Every setting: the defaults, then the sliders of the rater `sliders`, then the preset, then the changes.

    With no rater named, a warning names each whose page would show the analyses `only` at other settings.
    """
    # First, since opening a study installs the models that a setting may name.
    saved = _sliders_by_rater(paths, study_file)
    given = {**(load_preset(preset) if preset else {}), **(changes or {})}
    if sliders is not None:
        return resolve_settings(_sliders_of(sliders.strip(), saved), given), ()
    settings = resolve_settings(given)
    unsaid = {one.name: None for each in chosen_analyses(only) for one in each.settings if one.name not in given}
    warnings = [
        f"The study has sliders saved by {rater} ({moved}), which were not used. "
        "To use them, give --sliders and the rater's name, or `sliders` in Python."
        for rater, theirs in saved
        if (moved := ", ".join(f"{name}={theirs[name]}" for name in unsaid if theirs[name] != settings[name]))
    ]
    return settings, tuple(dict.fromkeys(warnings))


def _sliders_by_rater(paths: Iterable[str | Path], study_file: str | Path | None) -> list[tuple[str, Settings]]:
    given = [Path(path).expanduser() for path in paths]
    inside = (os.path.dirname(file) for path in given if path.is_dir() for file in files_under(path))  # noqa: PTH120
    folders = given[:1] if study_file else [*given, *map(Path, dict.fromkeys(inside))]
    saved = []
    for root in dict.fromkeys(study_root(path, study_file) for path in folders):
        # A study that cannot be opened is reported with its recordings.
        with contextlib.suppress(StudyError), study_around(root, study_file) as study:
            saved += [(rater, saved_sliders(study, rater)) for rater in study.raters()] if study else []
    return saved


def _sliders_of(rater: str, saved: Sequence[tuple[str, Settings]]) -> Settings:
    theirs = [settings for name, settings in saved if name == rater]
    if not theirs:
        raters = ", ".join(dict.fromkeys(name for name, _ in saved))
        choices = f"Choose from {raters}." if raters else "These recordings have no study with raters."
        raise UsageError(f"There are no sliders of {rater!r}. {choices}")
    if any(settings != theirs[0] for settings in theirs):
        raise UsageError(f"The sliders of {rater!r} differ between these studies. Take one study at a time.")
    return theirs[0]
