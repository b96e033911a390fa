"""Pair a trace with a recording, and correct how it is read."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from explorer.formats.signals.names import UNITS
from explorer.formats.traces import UNCALIBRATED
from explorer.model.progress import Progress
from explorer.model.recording import Recording
from explorer.model.trace import Trace, TraceSource
from explorer.model.wording import counted
from explorer.ui.kit.form import Field, Form, told
from explorer.ui.kit.text import Text, paragraph
from explorer.ui.kit.view import View
from explorer.ui.kit.widgets import column
from explorer.ui.views.import_dialog.files import FileChooser
from explorer.ui.views.import_dialog.sketch import Sketch, outline
from explorer.ui.workspace import Workspace
from explorer.workflows.opening.trace_choices import Preview, Previewer, remember, with_remembered, with_source

_AS_STATED = "As the file says"
_ASKED_WITH = {
    "--trace-channel": "Choose the channel above.",
    "--trace-rate": "Type the rate above.",
    "--time-column": "Choose the time column above.",
    "--time-unit": "Choose the time unit above.",
    "--decimal": "Choose the decimal mark above.",
}
_SHARE = "1 1 0"


class TraceDialog(View):
    def __init__(
        self, workspace: Workspace, recording: Recording | None = None, done: Callable[[], Any] | None = None
    ) -> None:
        super().__init__(workspace)
        self._done = done or workspace.dialog.close
        recording = recording or workspace.desk.recording
        if recording is None:
            self.layout = Text(paragraph("Open a recording first.", "muted"))
            return
        self._recording = recording
        self._pairing = workspace.study.pairing(recording.id)
        self._source = self._pairing.source if self._pairing else TraceSource("")
        self._previewer, self._preview = Previewer(workspace.study), Preview()
        self._remember, self._busy = "shape", False
        self._reading, self._table, self._actions, self._sketch = Form(), Form(), Form(), Sketch()
        # Some recorders put the flow in a channel of the sound file.
        own = [recording.path] if (sound := workspace.desk.sound) is None or sound.channels > 1 else []
        files = FileChooser(workspace, "Trace file", own, self._choose_file)
        about = Text(paragraph(f"The flow or volume recorded with {recording.path}.", "muted"))
        self.layout = column(about, files, self._reading, self._table, self._sketch, self._actions)
        if self._source.path:
            files.choose(self._source.path)
        else:
            self._show(Preview(), None)

    def _choose_file(self, path: str) -> None:
        is_paired = self._pairing is not None and self._pairing.source.path == path
        self._read(self._pairing.source if self._pairing and is_paired else TraceSource(path), recall=not is_paired)

    def _change(self, **changes: Any) -> None:
        self._read(replace(self._source, **changes))

    def _change_option(self, name: str, value: Any) -> None:
        options = {**self._source.options, name: value}
        self._change(options={key: given for key, given in options.items() if given not in (None, "")})

    def _read(self, source: TraceSource, *, recall: bool = False) -> None:
        def work(_: Progress) -> tuple[TraceSource, Preview, dict[str, Any] | None]:
            wanted = with_remembered(self.workspace.study, source) if recall else source
            preview = self._previewer(wanted)
            trace = preview.trace
            return wanted, preview, outline(trace.values, trace.rate_hz, _unit_of(trace)) if trace else None

        def show(found: tuple[TraceSource, Preview, dict[str, Any] | None]) -> None:
            self._source, self._busy = found[0], False
            self._show(*found[1:])

        def failed(error: Exception) -> None:
            show((source, Preview(problem=told(error)), None))

        self._source, self._busy = source, True
        self._show_actions()
        self.workspace.jobs.run("Reading the trace", work, show, key="trace preview", failed=failed)

    def _show(self, preview: Preview, shape: dict[str, Any] | None) -> None:
        self._preview = preview
        self._reading.set(*self._reading_fields())
        self._table.set(*self._table_fields())
        self._show_actions()
        trace = preview.trace
        if trace is not None and shape is not None and preview.signals is not None:
            what = f"{trace.kind} in {_unit_of(trace)}" if trace.calibrated else f"uncalibrated {trace.kind}"
            facts = [
                preview.signals.format,
                f"{preview.channel}: {what}",
                f"{trace.rate_hz:.6g} Hz",
                f"{trace.duration_s:,.1f} s",
            ]
            facts += [counted(len(trace.comments), "comment")] if trace.comments else []
            shape |= {"comments": trace.comments[:200]}
            self._sketch.draw(shape, " · ".join(facts), trace.warnings, ends=("inspiration", "expiration"))
        elif preview.problem:
            self._sketch.say(
                f"{preview.problem} {_ASKED_WITH.get(preview.asks, '')}", "warning" if preview.asks else "bad"
            )
        else:
            self._sketch.say("Choose a CSV, Excel, LabChart, EDF, BIOPAC, MATLAB or WAV file.")

    def _reading_fields(self) -> list[Field | None]:
        signals, source = self._preview.signals, self._source
        if signals is None:
            return []
        blocks = {str(number): f"{number} of {len(signals.blocks)}" for number in range(1, len(signals.blocks) + 1)}
        in_block = signals.blocks[min(source.block, len(blocks)) - 1].channels
        channels = {one.name: f"{one.name} ({one.unit})" if one.unit else one.name for one in in_block}
        channel = self._preview.channel or ""
        units = {unit: unit for unit, (kind, _) in UNITS.items() if source.kind in (None, kind)}
        return [
            Field(
                "select",
                "Block",
                lambda number: self._change(block=int(number)),
                str(source.block),
                blocks,
                flex="0 1 70px",
            )
            if len(blocks) > 1 or source.block > 1
            else None,
            Field(
                "select",
                "Channel",
                lambda name: self._change(channel=name or None),
                channel,
                ({} if channel else {"": "Choose…"}) | channels,
                flex="2 1 0",
            ),
            Field(
                "select",
                "Kind",
                self._change_kind,
                source.kind or "",
                {"": _AS_STATED, "flow": "Flow", "volume": "Volume"},
                flex=_SHARE,
            ),
            Field(
                "select",
                "Unit",
                lambda unit: self._change(unit=unit or None),
                source.unit or "",
                {"": _AS_STATED, **units, UNCALIBRATED: "Uncalibrated"},
                flex=_SHARE,
            ),
            Field(
                "select",
                "Positive in the file is",
                lambda sign: self._change(invert=sign == "out"),
                "out" if source.invert else "in",
                {"in": "Inspiration", "out": "Expiration"},
                flex=_SHARE,
            ),
        ]

    def _change_kind(self, kind: str) -> None:
        unit = self._source.unit
        clashes = kind and unit in UNITS and UNITS[unit][0] != kind
        self._change(kind=kind or None, unit=None if clashes else unit)

    def _table_fields(self) -> list[Field | None]:
        preview, options = self._preview, self._source.options
        columns = (
            preview.choices if preview.asks == "--time-column" else preview.signals.columns if preview.signals else ()
        )
        if not (columns or options or preview.asks not in ("", "--trace-channel")):
            return []

        def choice(label: str, name: str, choices: dict[str, str], default: str = _AS_STATED) -> Field:
            value = str(options.get(name, ""))
            listed = {"": default} | ({value: value} if value else {}) | choices
            return Field("select", label, partial(self._change_option, name), value, listed, flex=_SHARE)

        found = preview.signals.time_column if preview.signals and "time_column" not in options else None
        return [
            choice(
                "Time column",
                "time_column",
                {**{name: name for name in columns}, "none": "None"},
                f"Found: {found}" if found else _AS_STATED,
            ),
            choice(
                "Time unit", "time_unit", {"s": "Seconds", "ms": "Milliseconds", "us": "Microseconds", "min": "Minutes"}
            ),
            Field(
                "number",
                "Rate (Hz), in place of times",
                partial(self._change_option, "rate_hz"),
                options.get("rate_hz"),
                flex=_SHARE,
            ),
            choice("Decimal mark", "decimal", {"point": "Point: 1.5", "comma": "Comma: 1,5"}),
        ]

    def _show_actions(self) -> None:
        scopes = {"shape": "All files of this shape", "file": "This recording only"}
        ready = self._preview.trace is not None and not self._busy
        self._actions.set(
            Field(
                "select",
                "Use these choices for",
                partial(setattr, self, "_remember"),
                self._remember,
                scopes,
                flex="0 1 190px",
            ),
            Field("note", "", flex="1"),
            Field("button", "Remove the trace", self._remove) if self._pairing else None,
            Field("button", "Use this trace", self._use, style="primary", disabled=not ready),
        )

    def _use(self) -> None:
        workspace, study, source = self.workspace, self.workspace.study, self._source
        # Read afresh, since the page may have aligned the old pairing since the dialog opened.
        pairing = with_source(study.pairing(self._recording.id), source)
        if source.path == self._recording.path and source.block == self._recording.block and not pairing.is_aligned:
            pairing = replace(pairing, offset_s=0.0, aligned="manual")
        if workspace.save(lambda: study.set_pairing(self._recording.id, pairing, rater=workspace.rater)) is None:
            return
        if self._remember == "shape":
            workspace.jobs.run(
                "Remembering", lambda _: remember(study, source, rater=workspace.rater), self._remembered
            )
        self._finish()

    def _remembered(self, others: int) -> None:
        self.workspace.notice_edits()
        if others:
            self.workspace.notify(f"The same choices now apply to {counted(others, 'other trace')} of this shape.")

    def _remove(self) -> None:
        workspace = self.workspace
        workspace.save(lambda: workspace.study.set_pairing(self._recording.id, None, rater=workspace.rater))
        self._finish()

    def _finish(self) -> None:
        self.workspace.files += 1
        self._done()


def _unit_of(trace: Trace) -> str:
    return "" if not trace.calibrated else "L/s" if trace.kind == "flow" else "L"
