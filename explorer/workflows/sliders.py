"""The settings that a command or a script runs with, and the sliders that raters have left in a study."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from explorer.formats.discover import find_sounds
from explorer.model.errors import StudyError, UsageError
from explorer.model.settings import Settings
from explorer.study import Study
from explorer.workflows.analyses import get_analysis, resolve_settings
from explorer.workflows.presets import load_preset
from explorer.workflows.studies import open_study, study_folder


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
    analyses: Sequence[str],
    *,
    sliders: str | None = None,
    preset: str | Path | None = None,
    changes: Mapping[str, Any] | None = None,
    study_file: str | Path | None = None,
) -> tuple[Settings, tuple[str, ...]]:
    """Every setting: the defaults, then the sliders of the rater `sliders`, then the preset, then the changes.

    With no rater named, a warning names each whose page would show these analyses at other settings.
    """
    # First, since opening a study installs the models that a setting may name.
    saved = _sliders_by_rater(paths, study_file)
    given = {**(load_preset(preset) if preset else {}), **(changes or {})}
    if sliders is not None:
        return resolve_settings(_sliders_of(sliders.strip(), saved), given), ()
    settings = resolve_settings(given)
    unsaid = {one.name: None for name in analyses for one in get_analysis(name).settings if one.name not in given}
    warnings = [
        f"The study has sliders saved by {rater} ({moved}), which were not used. "
        f"To use them, give --sliders {rater!r}, or sliders={rater!r} in Python."
        for rater, theirs in saved
        if (moved := ", ".join(f"{name}={theirs[name]}" for name in unsaid if theirs[name] != settings[name]))
    ]
    return settings, tuple(dict.fromkeys(warnings))


def _sliders_by_rater(paths: Iterable[str | Path], study_file: str | Path | None) -> list[tuple[str, Settings]]:
    given = [Path(path).expanduser() for path in paths]
    folders = dict.fromkeys(path if path.is_dir() else path.parent for path in given)
    roots = (
        list(folders)[:1]
        if study_file
        else map(study_folder, folders | {one.parent: None for one in find_sounds(given)})
    )
    saved = []
    for root in dict.fromkeys(root for root in roots if root and root.is_dir()):
        # A study that cannot be opened is reported with its recordings.
        with contextlib.suppress(StudyError), open_study(root, study_file=study_file) as study:
            saved += [(rater, saved_sliders(study, rater)) for rater in study.raters()]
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
