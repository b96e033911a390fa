"""Preview how a trace file is read, and remember a user's corrections for files of the same shape."""

import hashlib
import json
from dataclasses import dataclass, replace
from pathlib import Path

from explorer.formats.questions import without_option
from explorer.formats.signals.channels import Signals
from explorer.formats.signals.opening import open_signals
from explorer.formats.traces import trace_channel, trace_from
from explorer.model.errors import AmbiguousInput, BreathmarkError, InputError
from explorer.model.trace import Pairing, Trace, TraceSource
from explorer.study import Study

_DOCUMENT = "trace choices"
_FORMAT_VERSION = 1
_REMEMBERED = ("channel", "kind", "unit", "invert", "options")


@dataclass(frozen=True)
class Preview:
    """As much as could be understood of a source."""

    signals: Signals | None = None
    channel: str | None = None
    trace: Trace | None = None
    problem: str = ""
    asks: str = ""
    """The option that would answer `problem`, if it is a question."""
    choices: tuple[str, ...] = ()


class Previewer:
    """Reads a file again only when the file or its options change, so that trying channels is instant."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._opened: tuple[object, Signals] | None = None

    def __call__(self, source: TraceSource) -> Preview:
        found = Preview()
        try:
            found = replace(found, signals=(signals := self.signals(source)))
            found = replace(found, channel=trace_channel(signals, source).name)
            return replace(found, trace=trace_from(signals, source))
        except AmbiguousInput as error:
            return replace(found, problem=without_option(error), asks=error.option, choices=error.choices)
        except BreathmarkError as error:
            return replace(found, problem=error.cause if isinstance(error, InputError) else str(error))

    def signals(self, source: TraceSource) -> Signals:
        path = self._study.resolve(source.path)
        key = (path, path.is_file() and path.stat().st_mtime_ns, dict(source.options))
        opened = self._opened
        if opened is None or opened[0] != key:
            opened = self._opened = (key, open_signals(path, source.options))
        return opened[1]


def with_remembered(study: Study, source: TraceSource) -> TraceSource:
    """The source with the choices last made for a file of its shape, if it has none of its own."""
    remembered = study.documents(_DOCUMENT) if _is_untouched(source) else None
    choices = remembered.get(_shape(study.resolve(source.path)) or "") if remembered else None
    if not choices or choices["format_version"] > _FORMAT_VERSION:
        return source
    return replace(source, **{name: choices[name] for name in _REMEMBERED})


def remember(study: Study, source: TraceSource, *, rater: str | None) -> int:
    """Keep the choices, and give them to the paired traces of that shape that have none. Returns how many did."""
    shape = _shape(study.resolve(source.path))
    if shape is None:
        return 0
    if _is_untouched(source):
        if study.document(_DOCUMENT, shape):
            study.save_document(_DOCUMENT, shape, None, rater=rater)
        return 0
    choices = {name: getattr(source, name) for name in _REMEMBERED}
    waiting = {
        key: one for key, one in study.pairings().items() if _is_untouched(one.source) and one.aligned != "manual"
    }
    shapes = {path: _shape(study.resolve(path)) for path in {one.source.path for one in waiting.values()}}
    alike = {key: one for key, one in waiting.items() if shapes[one.source.path] == shape}
    with study.transaction():
        study.save_document(_DOCUMENT, shape, choices | {"format_version": _FORMAT_VERSION}, rater=rater)
        for recording_id, pairing in alike.items():
            study.set_pairing(recording_id, with_source(pairing, replace(pairing.source, **choices)), rater=None)
    return len(alike)


def with_source(pairing: Pairing | None, source: TraceSource) -> Pairing:
    """The offset is kept while the trace's clock stays the same, whatever its channel, unit or sign."""
    if pairing is None:
        return Pairing(source)
    old = pairing.source
    if (old.path, old.block, dict(old.options)) == (
        source.path,
        source.block,
        dict(source.options),
    ) and pairing.is_aligned:
        return replace(pairing, source=source)
    return Pairing(source, revision=pairing.revision)


def _is_untouched(source: TraceSource) -> bool:
    return not any(getattr(source, name) for name in _REMEMBERED)


def _shape(path: Path) -> str | None:
    """Equal for files of one format with the same columns and units, even those that still pose a question."""
    for decimal in (None, "comma"):
        try:
            signals = open_signals(path, {"time_column": "none", "decimal": decimal})
        except InputError:
            continue
        channels = next((block.channels for block in signals.blocks if block.channels), ())
        described = [signals.format, [(channel.name, channel.unit) for channel in channels]]
        return hashlib.sha256(json.dumps(described).encode()).hexdigest()[:20]
    return None
