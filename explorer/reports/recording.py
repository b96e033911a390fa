"""The report of one recording."""

from pathlib import Path

from explorer.model.blow import LIMIT, TRANSFORMS
from explorer.model.labels import Label, LabelSet
from explorer.model.results import Mark
from explorer.model.settings import Settings
from explorer.model.spirometry import Spirometry
from explorer.model.text_table import TextTable
from explorer.model.users import User
from explorer.plots import lung
from explorer.plots.lanes import spectrogram_lane
from explorer.plots.result import comparison_plots, result_lanes
from explorer.reports.document import Block, Caution, Figure, Section, render, settings_section, text_table
from explorer.study import Study
from explorer.workflows.analyses import all_analyses, get_analysis
from explorer.workflows.analyze import analysis_names
from explorer.workflows.breathing.reference import place_in_breath
from explorer.workflows.breathing.tables import breathing_tables, mean_sd
from explorer.workflows.cases import Case, Examination, examine, forced_spirometry
from explorer.workflows.inputs import read_input
from explorer.workflows.lung.blow import main_blow_map, read_blow
from explorer.workflows.lung.blow_curves import blow_curves
from explorer.workflows.lung.spirometry.tables import blows_table, values_table
from explorer.workflows.review.raters import title

_MOST_ROWS = 200


def recording_report(case: Case, settings: Settings, *, study: Study | None = None, user: User | None = None) -> str:
    """The HTML page. With its study, the labels that `user` may see are listed too."""
    found = examine(read_input(case.given), analysis_names(None), settings)
    spirometry = forced_spirometry(case, found)
    forced = {setting.name: settings[setting.name] for setting in get_analysis("forced").settings}
    sets = {one.id: one for one in study.visible_sets(user) if one.kind != "quiz"} if study else {}
    labels = study.labels(recording_id=case.recording_id) if study and case.recording_id else []
    sections = [
        _findings(found),
        _labels([label for label in labels if label.set_id in sets], sets, found),
        _lung_function(case, found, spirometry, settings),
        _curves(found),
        *([] if spirometry else [_breathing(found)]),
        _suggestions(found),
        settings_section({**found.findings.settings, **forced}),
    ]
    return render(Path(case.given.file).name, _facts(case, found), sections)


def _facts(case: Case, found: Examination) -> dict[str, str]:
    sound = found.sound
    facts = {name.capitalize(): value for name, value in case.details.items()}
    facts["Sound"] = f"{sound.duration_s:.2f} s at {sound.rate_hz:g} Hz"
    if sound.channels > 1 or sound.block > 1:
        facts["Sound"] += f", channel {sound.channel}, block {sound.block}"
    if found.trace:
        offset = f"offset {found.breathing.offset_s:+.3f} s" if found.breathing else "not aligned"
        facts["Trace"] = f"{found.trace.name} ({found.trace.kind}), {offset}"
    return facts | {"SHA-256": sound.content_hash}


def _marks(found: Examination) -> list[Mark]:
    marks = [mark for result in found.findings.values() for mark in result.segments or ()]
    return sorted(marks, key=lambda mark: mark.start_s)


def _findings(found: Examination) -> Section:
    analyses = all_analyses()
    rows: list[tuple[str, ...]] = [
        (analyses[name].title, result.summary, analyses[name].source) for name, result in found.findings.items()
    ]
    if found.findings.reference and (rate_bpm := found.findings.reference["rate_bpm"]):
        rows.append(("Rate from the trace", f"{rate_bpm:.1f} bpm", "The trace's volume"))
    blocks: list[Block] = [
        TextTable("", ("Analysis", "Result", "Method"), rows),
        *map(Caution, found.findings.warnings),
        Figure(spectrogram_lane(found.sound, title="Spectrogram, with suggestions", marks=_marks(found), height=270)),
        "These are a machine's suggestions. “None detected” does not mean normal.",
    ]
    return Section("Findings", blocks)


def _curves(found: Examination) -> Section:
    drawn = [result for result in found.findings.values() if any(len(curve.values) for curve in result.curves.values())]
    lanes = [result_lanes(result, xlim=(0, found.sound.duration_s))[0] for result in drawn]
    return Section("What each analysis saw", [Figure(lane) for lane in lanes])


def _labels(labels: list[Label], sets: dict[str, LabelSet], found: Examination) -> Section:
    rows: list[tuple[str, ...]] = []
    for label in sorted(labels, key=lambda label: (title(sets[label.set_id]), label.segment.start_s or -1)):
        one = label.segment
        place = _place(found, one.start_s, one.end_s) or one.phase or ""
        rows.append((title(sets[label.set_id]), one.label, _span(one.start_s, one.end_s), place, one.note))
    return Section("Labels", _capped(("Rater", "Class", "Time (s)", "Place in the breath", "Note"), rows))


def _suggestions(found: Examination) -> Section:
    rows: list[tuple[str, ...]] = [
        (
            _span(mark.start_s, mark.end_s),
            mark.label,
            get_analysis(mark.analysis).title,
            "" if mark.score is None else f"{mark.score:.2f}",
            f"{mark.low_hz:.0f}–{mark.high_hz:.0f}" if mark.low_hz is not None and mark.high_hz is not None else "",
            _place(found, mark.start_s, mark.end_s),
            mark.note,
        )
        for mark in _marks(found)
    ]
    columns = ("Time (s)", "Class", "Analysis", "Score", "Band (Hz)", "Place in the breath", "Note")
    return Section("Suggestions", _capped(columns, rows))


def _breathing(found: Examination) -> Section:
    blocks: list[Block] = []
    if compared := found.breathing:
        *halves, flow = comparison_plots(compared)
        onsets, rate, law = breathing_tables({"This recording": [compared.to_json()]})
        pairs = [Figure(plot, wide=False) for plot in halves]
        blocks = [*map(Caution, compared.warnings), onsets, *pairs[:2]]
        blocks += [rate, *pairs[2:-2]] if len(compared.rate.times_s) else []
        blocks += [law, *pairs[-2:], Figure(flow)]
        blocks.append("The flow from sound is fitted to this same trace, and takes its sign from it.")
    return Section("Breathing against the trace", blocks)


def _lung_function(case: Case, found: Examination, spirometry: Spirometry | None, settings: Settings) -> Section:
    blocks: list[Block] = []
    if spirometry:
        blocks += [text_table("Spirometry, from the trace", values_table(spirometry))]
        blocks += [Caution(text) for text in (spirometry.interpretation.summary, *spirometry.warnings)]
        blocks += [text_table("Blows", blows_table(spirometry))]
    readings, maps = [], []
    # Where a trace shows that nobody blew, a loud breath in the sound is no blow.
    if (spirometry or not found.trace) and (
        mapped := main_blow_map(found.sound, settings["transform"], case.given.blow_ends)
    ):
        reading = read_blow(mapped, settings["th_p"])
        readings, maps = [("Sound", reading)], [Figure(lung.blow_map_plot(mapped))]
        row = (
            TRANSFORMS[mapped.transform],
            _span(reading.start_s, reading.end_s),
            mean_sd([reading.fev1_fvc_pct], ".1f"),
        )
        blocks += [TextTable("The blow in the sound", ("Transform", "Time (s)", "FEV1/FVC (%)"), [row])]
        blocks += map(Caution, dict.fromkeys([LIMIT, *mapped.warnings, *reading.warnings]))
    if blocks:
        curves = blow_curves(readings, spirometry)
        blocks += [Figure(draw(curves), wide=False) for draw in (lung.flow_volume_plot, lung.volume_time_plot)] + maps
        if readings and curves.in_litres:
            blocks.append(
                "Sound has no litres of its own: its curves borrow the trace's FVC, so compare only their shape."
            )
    return Section("Lung function", blocks)


def _place(found: Examination, start_s: float | None, end_s: float | None) -> str:
    compared = found.breathing
    return str((compared and place_in_breath(compared.reference, start_s, end_s, offset_s=compared.offset_s)) or "")


def _span(start_s: float | None, end_s: float | None) -> str:
    return "whole recording" if start_s is None else f"{start_s:.2f}" + ("" if end_s == start_s else f"–{end_s:.2f}")


def _capped(columns: tuple[str, ...], rows: list[tuple[str, ...]]) -> list[Block]:
    """Without its empty columns, and no longer than anyone would print."""
    filled = [index for index in range(len(columns)) if any(row[index] for row in rows)]
    shown = [tuple(row[index] for index in filled) for row in rows[:_MOST_ROWS]]
    rest = f"These are the first {_MOST_ROWS} of {len(rows)}. The export and analyze commands give them all."
    return [
        TextTable("", tuple(columns[index] for index in filled), shown),
        *([rest] if len(rows) > _MOST_ROWS else []),
    ]
