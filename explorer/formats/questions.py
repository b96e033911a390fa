"""Questions about a file with several plausible readings."""

from collections.abc import Sequence
from pathlib import Path

from explorer.model.errors import AmbiguousInput

_HOW_TO_ANSWER = {
    "--channel": "Choose one with --channel.",
    "--trace-channel": "Choose one with --trace-channel (--channel in spirometry).",
    "--trace-rate": "Give the samples per second with --trace-rate.",
    "--time-column": "Choose one with --time-column, or give --trace-rate.",
    "--time-unit": "Say which with --time-unit.",
    "--decimal": "Say which mark is the decimal with --decimal point or --decimal comma.",
    "--recording": "Name the recording with --recording.",
}


def question(path: Path, cause: str, option: str, choices: Sequence[str] = ()) -> AmbiguousInput:
    return AmbiguousInput(path, f"{cause} {_HOW_TO_ANSWER[option]}", option, choices)


def without_option(error: AmbiguousInput) -> str:
    """The cause alone, for a page that asks with a widget."""
    return error.cause.removesuffix(_HOW_TO_ANSWER.get(error.option, "")).strip()


def quoted(text: str) -> str:
    """A file's own words, short enough for a message."""
    return repr(text if len(text) <= 40 else f"{text[:39]}…")
