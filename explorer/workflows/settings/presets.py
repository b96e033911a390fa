"""Named settings as readable TOML: the papers' own, the user's, and any file that a colleague sends."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from explorer.analyses import all_settings, resolve_settings
from explorer.formats.saving import safe_name, save_bytes
from explorer.model.errors import BreathmarkError, InputError, UsageError
from explorer.model.folders import data_folder
from explorer.model.versions import Versioned

_PRESET = Versioned("preset", "format")
_BUILT_IN = Path(__file__).with_name("built_in_presets")
_NAME = re.compile(r"\w([\w .+-]{0,62}\w)?")


@dataclass(frozen=True)
class Preset:
    name: str
    description: str
    settings: Mapping[str, Any]
    """Only the settings that it names; the others keep their values."""
    built_in: bool = False


def load_preset(name_or_file: str | Path) -> dict[str, Any]:
    """The checked settings of a built-in preset, a saved one, or a TOML file."""
    return dict(read_preset(name_or_file).settings)


def read_preset(name_or_file: str | Path) -> Preset:
    known = _known_files()
    path = known.get(name_or_file.casefold()) if isinstance(name_or_file, str) else None
    path = path or Path(name_or_file)
    if not path.is_file():
        names = ", ".join(file.stem for file in known.values())
        raise UsageError(f"There is no preset or file {str(name_or_file)!r}. Choose from {names}.")
    return parse_preset(path.read_bytes(), path)


def parse_preset(content: bytes, file: str | Path) -> Preset:
    """The preset in a TOML file's content. It takes the file's name."""
    try:
        table = tomllib.loads(content.decode("utf-8-sig"))
    except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise InputError(file, f"is not TOML: {error}.") from None
    if type(table.get("format")) is not int or not isinstance(table.get("settings"), dict):
        raise InputError(file, "is not a preset, which has the line 'format = 1' and a [settings] table.")
    with _PRESET.opened(table, file) as fields:
        if strays := sorted(fields.keys() - {"description", "written_by", "settings"}):
            raise InputError(file, f"has {', '.join(strays)} outside the [settings] table.")
    try:
        settings = _checked(table["settings"])
    except UsageError as error:
        raise UsageError(f"{file}: {error}") from None
    return Preset(Path(file).stem, str(table.get("description", "")), settings, Path(file).parent == _BUILT_IN)


def preset_names() -> list[str]:
    """The built-in presets, then the user's."""
    return [path.stem for path in _known_files().values()]


def all_presets() -> list[Preset]:
    """One that cannot be read has no settings, and its description says why."""
    presets = []
    for name in preset_names():
        try:
            presets.append(read_preset(name))
        except (BreathmarkError, OSError) as error:
            presets.append(Preset(name, str(error), {}))
    return presets


def preset_text(settings: Mapping[str, Any], description: str = "") -> str:
    """A preset's TOML, with each setting's meaning beside it."""
    import tomli_w

    heading = _PRESET.stamped({"written_by": f"breathmark {version('breathmark')}", "description": description})
    lines = [tomli_w.dumps(heading), "[settings]"]
    for name, value in _checked(settings).items():
        setting = all_settings()[name]
        lines.append(f"{tomli_w.dumps({name: value}).strip()}  # {setting.title}: {setting.valid_values}")
    return "\n".join(lines) + "\n"


def save_preset(
    name_or_file: str | Path, settings: Mapping[str, Any], *, description: str = "", replace: bool = False
) -> Path:
    """Save under a name in the user's data folder or, given a path ending in .toml, as that file."""
    path, text = free_preset_file(name_or_file, replace=replace), preset_text(settings, description)
    save_bytes(path, text.encode(errors="replace"))
    return path


def free_preset_file(name_or_file: str | Path, *, replace: bool = False) -> Path:
    """Where `save_preset` would write. Long work asks first, so that it does not end in a refusal."""
    is_file = isinstance(name_or_file, Path) or name_or_file.lower().endswith(".toml")
    path = Path(name_or_file) if is_file else _saved_file(str(name_or_file))
    if path.exists() and not replace:
        raise UsageError(f"The preset {str(name_or_file)!r} exists already. Choose another name, or give --replace.")
    return path


def delete_preset(name: str) -> None:
    path = _saved_file(name)
    if not path.is_file():
        raise UsageError(f"There is no saved preset {name!r}.")
    path.unlink()


def compare_presets(names_or_files: Sequence[str | Path]) -> dict[str, list[Any]]:
    """Each setting on which the presets differ, with its value in each. A setting left out has its default."""
    resolved = [resolve_settings(load_preset(each)) for each in names_or_files]
    values = {name: [settings[name] for settings in resolved] for name in all_settings()}
    return {name: row for name, row in values.items() if len(set(row)) > 1}


def _checked(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in resolve_settings(settings).items() if name in settings}


def _known_files() -> dict[str, Path]:
    known: dict[str, Path] = {}
    for folder in (_BUILT_IN, data_folder() / "presets"):
        for path in sorted(folder.glob("*.toml")):
            known.setdefault(path.stem.casefold(), path)
    return known


def _saved_file(name: str) -> Path:
    if not _NAME.fullmatch(name) or safe_name(name) != name:
        raise UsageError(f"{name!r} cannot name a preset. Use up to 64 letters, digits, spaces and hyphens.")
    path = _known_files().get(name.casefold(), data_folder() / "presets" / f"{name}.toml")
    if path.parent == _BUILT_IN:
        raise UsageError(f"{name!r} is built in, and cannot be changed. Choose another name.")
    return path
