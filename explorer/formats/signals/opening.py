"""Open a trace file of any format."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from explorer.formats.known import format_of
from explorer.formats.signals.audio_channels import read_audio_channels
from explorer.formats.signals.channels import Signals
from explorer.formats.signals.options import Options
from explorer.model.errors import InputError


def open_signals(path: Path, options: Mapping[str, Any] | None = None) -> Signals:
    """Every block and channel of the file. `options` are those of a `TraceSource`."""
    checked, found = Options.checked(options), format_of(path, "trace")
    if found.trace:
        return found.trace(path, checked)
    if found.sound:
        return read_audio_channels(path)
    if path.suffix.lower() in (".adicht", ".adidat"):
        raise InputError(path, "This is LabChart's own format. In LabChart, export it as text or MATLAB.")
    raise InputError(path, found.refusal or "This is no sound, trace or label file that Breathmark can read.")
