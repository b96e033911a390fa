"""Let a command take a whole group of options as one parameter."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

Command = Callable[..., Any]


def grouped(**groups: Command) -> Callable[[Command], Command]:
    """Each named parameter gives way to its group's options, and receives what the group makes of them."""

    def decorate(command: Command) -> Command:
        options = {name: inspect.signature(group).parameters for name, group in groups.items()}

        @functools.wraps(command)
        def call(**given: Any) -> Any:
            made = {name: groups[name](**{one: given.pop(one) for one in options[name]}) for name in groups}
            return command(**given, **made)

        flat = [
            option.replace(kind=option.KEYWORD_ONLY)
            for name, parameter in inspect.signature(command).parameters.items()
            for option in (options[name].values() if name in groups else [parameter])
        ]
        # Typer reads both.
        vars(call)["__signature__"] = inspect.Signature(flat)
        call.__annotations__ = {option.name: option.annotation for option in flat}
        return call

    return decorate
