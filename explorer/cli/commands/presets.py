"""`breathmark presets`."""

from typing import Annotated

import typer

from explorer.cli.options import Json, Preset, Replace, Set, assignments
from explorer.cli.output import print_json, print_table, say

command = typer.Typer(help="List, show, save and compare named settings.", no_args_is_help=True, rich_markup_mode=None)

Name = Annotated[str, typer.Argument(metavar="NAME|FILE", help="A preset's name, or a .toml file.")]


@command.command("list")
def list_(as_json: Json = False) -> None:
    """The built-in presets and your own."""
    from explorer.workflows.settings.presets import all_presets

    found = all_presets()
    for preset in found if as_json else ():
        print_json(vars(preset))
    if not as_json:
        print_table(["Preset", "Built in", "Description"], [(one.name, one.built_in, one.description) for one in found])


@command.command()
def show(name: Name) -> None:
    """Print a preset as TOML, ready to share."""
    from explorer.workflows.settings.presets import preset_text, read_preset

    preset = read_preset(name)
    typer.echo(preset_text(preset.settings, preset.description).encode(), nl=False)


@command.command()
def save(
    name: Name,
    preset: Preset = None,
    changes: Set = None,
    description: Annotated[str | None, typer.Option(help="A line on what it is for.")] = None,
    replace: Replace = False,
) -> None:
    """Save settings under a name. With --preset FILE, this installs a colleague's."""
    from explorer.model.errors import UsageError
    from explorer.workflows.settings.presets import read_preset, save_preset

    base = read_preset(preset) if preset else None
    settings = {**(base.settings if base else {}), **assignments(changes)}
    if not settings:
        raise UsageError("Give the preset some settings, with --set or --preset.")
    about = description or (base.description if base and not changes else "")
    say(f"Saved {save_preset(name, settings, description=about, replace=replace)}")


@command.command()
def compare(names: Annotated[list[str], typer.Argument(metavar="NAME|FILE...")], as_json: Json = False) -> None:
    """The settings on which presets differ."""
    from explorer.workflows.settings.presets import compare_presets

    differences = compare_presets(names)
    if as_json:
        print_json({"presets": names, "differences": differences})
    elif differences:
        print_table(["Setting", *names], [(setting, *values) for setting, values in differences.items()])
    else:
        print("They give the same settings.")


@command.command()
def delete(name: str) -> None:
    """Delete one of your own presets."""
    from explorer.workflows.settings.presets import delete_preset

    delete_preset(name)
