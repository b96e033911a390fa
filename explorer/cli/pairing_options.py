"""Options that choose a recording's sound and its trace."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from explorer.cli.groups import grouped
from explorer.cli.trace_options import trace_options
from explorer.model.errors import UsageError

if TYPE_CHECKING:
    from explorer.engine.cases import TraceChoice

Channel = Annotated[str | None, typer.Option("--channel", help="The sound's channel: a number from 1, a name, or mix.")]
Block = Annotated[int | None, typer.Option("--block", min=1, help="The sound's block.")]
TraceFile = Annotated[Path | None, typer.Option("--trace", help="A flow or volume trace; by default paired by name.")]
TraceChannel = Annotated[str | None, typer.Option("--trace-channel", help="The trace's channel: a name or a number.")]
TraceBlock = Annotated[int | None, typer.Option("--trace-block", min=1, help="The trace's block.")]
Unit = Annotated[str | None, typer.Option("--unit", help="The trace's unit: L/s, L/min, mL/s, L or mL.")]
Invert = Annotated[bool, typer.Option("--invert", help="The trace is positive on expiration.")]
Offset = Annotated[str | None, typer.Option("--offset", metavar="SECONDS|auto", help="Sound time less trace time.")]
Apnoea = Annotated[
    tuple[float, float] | None,
    typer.Option("--apnoea", metavar="START END", help="The power law's background, in seconds of the sound."),
]


@grouped(table=trace_options)
def trace_choice(
    *,
    trace: TraceFile = None,
    trace_channel: TraceChannel = None,
    trace_block: TraceBlock = None,
    unit: Unit = None,
    invert: Invert = False,
    offset: Offset = None,
    table: dict[str, Any],
) -> "TraceChoice":
    from explorer.engine.cases import TraceChoice

    return TraceChoice(trace, trace_block, trace_channel, unit, invert, table, _parse_offset(offset))


def _parse_offset(text: str | None) -> float | Literal["auto"] | None:
    if text is None:
        return None
    if text.lower() == "auto":
        return "auto"
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not math.isfinite(seconds):
        raise UsageError(f"--offset must be a number of seconds or auto, not {text!r}.")
    return seconds
