"""Export labels, of one recording or the study, for spreadsheets, scripts, Audacity, Raven and Praat."""

import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from explorer.formats.audio.header import sound_extent
from explorer.formats.discover import holds_a_signal
from explorer.formats.known import EXPORT_ENDINGS as FORMATS
from explorer.formats.known import ONE_FILE_A_RECORDING
from explorer.formats.labels.datasets import holds_dataset_labels
from explorer.formats.labels.entries import Track
from explorer.formats.labels.label_csv import write_label_csv
from explorer.formats.labels.label_json import write_label_json
from explorer.formats.saving import UniqueNames, safe_name, save_bytes, saving
from explorer.formats.tables import csv_bytes
from explorer.model.errors import InputError, UsageError
from explorer.model.labels import LabelSet, Segment
from explorer.model.progress import Progress, no_progress
from explorer.model.recording import Recording
from explorer.model.trace import Pairing
from explorer.model.wording import counted
from explorer.study import Study
from explorer.workflows.labels import export_selection as selection
from explorer.workflows.labels.export_clips import write_clips
from explorer.workflows.labels.export_selection import Sheet
from explorer.workflows.labels.recording_names import alias


@dataclass(frozen=True)
class Exported:
    path: Path
    labels: int
    recordings: int
    warnings: tuple[str, ...] = ()
    unreadable: tuple[str, ...] = ()
    """Why some recordings gave no clips."""

    @property
    def summary(self) -> str:
        return f"Exported {counted(self.labels, 'label')} of {counted(self.recordings, 'recording')}"


def export_labels(
    study: Study,
    out: str | Path,
    *,
    format: str = "csv",
    rater: str | None = None,
    recording: str | Recording | Sequence[Recording] | None = None,
    aliases: bool = False,
    sets: Sequence[LabelSet] | None = None,
    progress: Progress = no_progress,
) -> Exported:
    """Write labels to `out`, whole or not at all.

    `rater` is `NAME` (every pass), `NAME:PASS` or `consensus`; by default everyone in `sets`, or else in the study.
    Audacity, Raven and TextGrid have a file for each recording: for several, `out` is a folder or a `.zip`.
    `aliases` replaces the names of recordings, people and raters.
    """
    check_format(format)
    chosen = selection.chosen_sets(study.label_sets() if sets is None else sets, rater)
    sheets = selection.sheets(study, selection.chosen_recordings(study, recording), chosen, aliases=aliases)
    path = Path(out)
    if format in ONE_FILE_A_RECORDING:
        return _export_tracks(study, path, format, sheets, progress)
    if path.is_dir():
        path /= f"{'clips' if format == 'clips' else 'labels'}{FORMATS[format]}"
    _refuse_to_overwrite_inputs(study, [path])
    with saving() as create, create(path) as file:
        if format == "clips":
            clips = write_clips(file, study, sheets, progress)
            cut = len({record["recording"] for record in clips.manifest})
            return Exported(path, len(clips.manifest), cut, tuple(clips.warnings), tuple(clips.unreadable))
        if format == "csv":
            file.write(
                write_label_csv(record for sheet in sheets for record in (*sheet.records(), *sheet.note_records()))
            )
        else:
            file.write(write_label_json(_document(study, sheets, chosen, aliases)))
    return Exported(path, sum(len(sheet.labels) for sheet in sheets), sum(bool(sheet.labels) for sheet in sheets))


def check_format(format: str) -> None:
    if format not in FORMATS:
        raise UsageError(f"There is no format {format!r}. Choose from {', '.join(FORMATS)}.")


def write_alias_key(study: Study, out: str | Path) -> None:
    """The table that turns aliases back into names. It is for the study's owner alone."""
    rows = [("recording", alias(recording), recording.path) for recording in study.recordings()]
    rows += [("person", shown, name) for name, shown in selection.person_aliases(study).items()]
    rows += [("rater", shown, name) for name, shown in selection.rater_aliases(study).items()]
    _refuse_to_overwrite_inputs(study, [Path(out)])
    save_bytes(out, csv_bytes(("kind", "alias", "name"), rows))


def _document(study: Study, sheets: list[Sheet], sets: list[LabelSet], aliases: bool) -> dict[str, Any]:
    from explorer.analyses import resolve_settings

    shown = selection.rater_aliases(study) if aliases else {}
    defaults, pairings = dict(resolve_settings()), study.pairings()
    by_rater = {shown.get(one.rater, one.rater): saved for one in sets if (saved := study.settings(one.rater))}
    settings = next(iter(by_rater.values())) if len(by_rater) == 1 else {}
    return {
        "version": version("breathmark"),
        "settings": defaults | settings,
        "settings_by_rater": {rater: defaults | saved for rater, saved in by_rater.items()},
        "recordings": [_described(sheet, pairings.get(sheet.recording.id), aliases) for sheet in sheets],
    }


def _described(sheet: Sheet, pairing: Pairing | None, aliases: bool) -> dict[str, Any]:
    recording, trace = sheet.recording, None
    if pairing:
        trace = asdict(pairing.source) | {"aligned": pairing.aligned, "confidence": pairing.confidence}
        trace |= {"path": None} if aliases else {}
    own = {"recording": sheet.name, "block": recording.block, "channel": recording.channel}
    return own | {
        "audio_hash": recording.content_hash,
        "person": sheet.person,
        "site": recording.site,
        "attributes": {} if aliases else recording.attributes,
        "offset_s": pairing.offset_s if pairing else None,
        "trace": trace,
        "reviews": [selection.set_fields(label_set) | {"status": status} for label_set, status in sheet.reviews],
        "labels": [{name: value for name, value in record.items() if name not in own} for record in sheet.records()],
        "notes": [{name: value for name, value in note.items() if name not in own} for note in sheet.note_records()],
    }


def _export_tracks(study: Study, out: Path, format: str, sheets: list[Sheet], progress: Progress) -> Exported:
    warnings = tuple(_losses(format, sheets))
    if len(sheets) > 1:
        sheets = [sheet for sheet in sheets if _timed(sheet)]
    if not sheets:
        raise InputError(study.root, "There are no timed labels to export. Verdicts go in csv and json.")
    unique = UniqueNames()
    names = [unique("/".join(safe_name(part) for part in _parts(sheet)), FORMATS[format]) for sheet in sheets]
    as_zip = out.suffix.lower() == ".zip" and not out.is_dir()
    as_file = as_zip or (len(sheets) == 1 and not out.is_dir() and (bool(out.suffix) or out.is_file()))
    if not as_file and out.is_file():
        raise UsageError(f"{format} has a file for each recording, so {out} must be a folder or a .zip.")
    paths = [out] if as_file else [out / name for name in names]
    _refuse_to_overwrite_inputs(study, paths)

    def contents() -> Iterator[bytes]:
        for done, sheet in enumerate(sheets):
            progress(done, len(sheets))
            track = Track(_timed(sheet), *sound_extent(study.root / sheet.recording.path) or ())
            yield ONE_FILE_A_RECORDING[format].write(track).encode(errors="replace")

    with saving() as create:
        if as_zip:
            with create(out) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
                for name, content in zip(names, contents(), strict=True):
                    archive.writestr(name, content)
        else:
            for path, content in zip(paths, contents(), strict=True):
                with create(path) as file:
                    file.write(content)
    return Exported(out, sum(len(_timed(sheet)) for sheet in sheets), len(sheets), warnings)


def _parts(sheet: Sheet) -> tuple[str, ...]:
    """A recording from outside the study's folder keeps only its name."""
    return (sheet.stem.name,) if Path(sheet.name).is_absolute() else sheet.stem.parts


def _timed(sheet: Sheet) -> list[tuple[str, Segment]]:
    return [(one.short_name, label.segment) for one, label in sheet.labels if not label.segment.is_verdict]


def _losses(format: str, sheets: list[Sheet]) -> Iterator[str]:
    """What the format cannot hold, so that nobody takes the export for a full copy."""
    timed = [labelled for sheet in sheets for labelled in _timed(sheet)]
    held = {
        "verdicts": len(timed) < sum(len(sheet.labels) for sheet in sheets),
        "notes": any(segment.note for _, segment in timed),
        "phases": any(segment.phase for _, segment in timed),
        "frequency bands": any(segment.high_hz for _, segment in timed),
        "raters' names": len({rater for rater, _ in timed}) > 1,
    }
    names = [name for name, is_held in held.items() if is_held and name not in ONE_FILE_A_RECORDING[format].keeps]
    if "notes" not in names and any(sheet.notes for sheet in sheets):
        names.append("notes on whole recordings")
    if names:
        yield f"This format has no place for {', '.join(names)}; csv and json keep them."


def _refuse_to_overwrite_inputs(study: Study, paths: Sequence[Path]) -> None:
    """An earlier export may be replaced, but never the study, a recording, a trace or a data set's own labels."""
    existing = [path for path in paths if path.is_file()]
    if not existing:
        return
    stored = [one.path for one in study.recordings()] + [one.source.path for one in study.pairings().values()]
    kept = {path.resolve() for path in (study.file, *(study.root / path for path in stored))}
    for path in existing:
        if path.resolve() in kept or holds_a_signal(path) or holds_dataset_labels(path):
            raise InputError(path, "The export would overwrite this, which is no earlier export. Choose another place.")
