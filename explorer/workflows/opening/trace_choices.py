"""Preview how a trace file is read, and remember a user's corrections for files of the same shape."""

import contextlib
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
from explorer.model.versions import UnusableDocument, Versioned
from explorer.study import Study

_DOCUMENT = "trace choices"
_CHOICES = Versioned("choice of how to read a trace", "format_version")
_READING = ("channel", "kind", "unit", "options")
_REMEMBERED = (*_READING, "invert")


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
    if choices:
        with contextlib.suppress(UnusableDocument), _CHOICES.opened(choices, study.file) as fields:
            return replace(source, **{name: fields[name] for name in _REMEMBERED})
    return source


@dataclass(frozen=True)
class Shape:
    """A file's format, columns and units, and the study's paired files that have the same."""

    key: str
    paths: frozenset[str]


def shape_in(study: Study, path: str) -> Shape | None:
    """This opens every paired file."""
    key = _shape(study.resolve(path))
    if key is None:
        return None
    paired = {one.source.path for one in study.pairings().values()}
    return Shape(key, frozenset(one for one in paired if _shape(study.root / one) == key))


def followers(study: Study, shape: Shape, source: TraceSource, *, with_sign: bool) -> dict[str, Pairing]:
    """By recording, the new pairings of those that would take on the source's choices.

    One with other choices of its own, or with an offset set by hand, is left alone.
    """
    choices = {name: getattr(source, name) for name in (_REMEMBERED if with_sign else _READING)}
    changed, pairings = {}, study.pairings()
    for recording_id in (one.id for one in study.recordings() if one.id in pairings and one.file_state == "present"):
        pairing = pairings[recording_id]
        old = pairing.source
        is_free = all(not getattr(old, name) or getattr(old, name) == choices[name] for name in _READING)
        if old.path in shape.paths and is_free and pairing.aligned != "manual" and replace(old, **choices) != old:
            changed[recording_id] = with_source(pairing, replace(old, **choices))
    return changed


def remember(study: Study, shape: Shape, source: TraceSource, *, with_sign: bool, rater: str | None) -> int:
    """Keep the choices for files that are paired later, and give them to the `followers`. Returns their count."""
    kept = source if with_sign else replace(source, invert=False)
    document = None if _is_untouched(kept) else _CHOICES.stamped({name: getattr(kept, name) for name in _REMEMBERED})
    with study.transaction():
        if document != study.document(_DOCUMENT, shape.key):
            study.save_document(_DOCUMENT, shape.key, document, rater=rater)
        changed = followers(study, shape, source, with_sign=with_sign)
        for recording_id, pairing in changed.items():
            study.set_pairing(recording_id, pairing, rater=rater)
    return len(changed)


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
