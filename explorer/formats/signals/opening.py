"""Choose the reader for a trace file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from explorer.formats.files import container_of
from explorer.formats.signals.channels import Signals
from explorer.formats.signals.columns import table_signals
from explorer.formats.signals.delimited import read_table
from explorer.formats.signals.options import Options
from explorer.formats.text import read_text, split_lines


def open_signals(path: Path, options: Mapping[str, Any] | None = None) -> Signals:
    checked = Options.checked(options)
    container_of(path)
    return table_signals(path, "Text table", read_table(path, split_lines(read_text(path)), checked), checked)
