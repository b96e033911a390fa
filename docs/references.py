"""Write settings.md and commands.md from the declarations in the source."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from explorer.analyses import all_analyses
from explorer.cli import build
from explorer.model.settings import Setting

HERE = Path(__file__).parent
MARKER = "<!-- Everything below is written by docs/references.py. -->\n"


def pages() -> dict[Path, str]:
    """Each page's own introduction, followed by its generated part."""
    parts = {HERE / "settings.md": _settings(), HERE / "commands.md": _commands(typer.main.get_command(build()), [])}
    return {
        path: path.read_text(encoding="utf-8").partition(MARKER)[0] + MARKER + "\n".join(lines) + "\n"
        for path, lines in parts.items()
    }


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _settings() -> Iterator[str]:
    for analysis in all_analyses().values():
        yield f"\n## `{analysis.name}`: {analysis.title} ({analysis.source})\n"
        yield "| Name | Default | Valid | Slow | Meaning |\n|---|---|---|---|---|"
        yield from map(_setting, analysis.settings)


def _setting(setting: Setting) -> str:
    default = setting.default if isinstance(setting.default, str) else f"{setting.default:g}"
    valid = setting.valid_values.removeprefix("a number from ").removeprefix("one of ")
    return _row(f"`{setting.name}`", default, valid, "yes" if setting.slow else "", setting.help)


def _commands(command: Any, words: list[str]) -> Iterator[str]:
    for name, inner in getattr(command, "commands", {}).items():
        if hasattr(inner, "commands"):
            yield from _commands(inner, [*words, name])
            continue
        arguments = [one for one in inner.params if one.param_type_name == "argument"]
        shown = [(one.metavar or one.name).upper() for one in arguments]
        yield f"\n## `{' '.join(['breathmark', *words, name, *shown])}`\n\n{' '.join(inner.help.split())}"
        if inner.params:
            yield "\n| | |\n|---|---|"
        for one in inner.params:
            title = shown[arguments.index(one)] if one in arguments else f"{one.opts[0]} {one.metavar or ''}".strip()
            yield _row(f"`{title}`", f"{'Required. ' if one.required and one not in arguments else ''}{one.help or ''}")


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
