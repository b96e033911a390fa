"""What programs may rely on, as plain data. The release's is in `stored/surface.json`."""

import inspect

import typer

import dsp.simulate
import explorer
from explorer.cli import build

SIMULATED = ("breathing", "example", "forced_blow", "blow_sound", "Wheezes", "Crackles", "Rub")


def signatures():
    """Each public callable's arguments in order, as name: [kind, default]."""
    public = {name: getattr(explorer, name) for name in explorer.__all__ if name != "BreathmarkError"}
    public |= {f"simulate.{name}": getattr(dsp.simulate, name) for name in SIMULATED}
    methods = (explorer.Sound.from_array, explorer.Sound.between, explorer.Trace.from_array)
    public |= {method.__qualname__: method for method in methods}
    return {
        name: {one.name: [one.kind.name, _default(one)] for one in inspect.signature(target).parameters.values()}
        for name, target in public.items()
    }


def _default(parameter):
    if parameter.default is parameter.empty:
        return "required"
    return "a function" if inspect.isfunction(parameter.default) else repr(parameter.default)


def commands(command=None, words=()):
    """Each command's flags by name, and its other arguments by position."""
    command = command or typer.main.get_command(build())
    if hasattr(command, "commands"):
        inner = (commands(one, (*words, name)) for name, one in command.commands.items())
        return {name: found for each in inner for name, found in each.items()}
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    named = {str(place): one for place, one in enumerate(arguments)}
    named |= {flag: one for one in command.params if one not in arguments for flag in (*one.opts, *one.secondary_opts)}
    return {" ".join(words): {name: _described(one) for name, one in named.items()}}


def _described(one):
    values = 0 if getattr(one, "is_flag", False) else one.nargs
    return {"required": one.required, "values": values, "repeats": one.multiple, "default": repr(one.default)}
