"""Bring labels from a file into a study: all of them or none, and none twice."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from explorer.formats.audio.header import sound_extent
from explorer.formats.labels.datasets import DatasetFiles, is_named_by_a_set
from explorer.formats.labels.entries import Entry, LabelFile, Whose
from explorer.formats.labels.kauh import read_kauh_name
from explorer.formats.labels.reading import read_label_file
from explorer.formats.questions import question
from explorer.model.errors import InputError, UsageError
from explorer.model.labels import Segment
from explorer.model.recording import Recording
from explorer.model.review_state import Batch, Status
from explorer.model.wording import counted
from explorer.study import Study
from explorer.workflows.labels.recording_names import RecordingNames

Target = tuple[str, int, str]
"""A rater, a pass and a recording's id."""

_END_SLACK_S = 0.25


@dataclass(frozen=True)
class Imported:
    format: str
    labels: int
    """How many the file holds for this study."""
    added: int
    """How many of those the study did not have yet."""
    recordings: int
    raters: tuple[str, ...]
    warnings: tuple[str, ...] = ()

    @property
    def summary(self) -> str:
        if not self.added:
            return f"Nothing was added: the study already has {'these labels' if self.labels else 'all there is'}."
        known = f"; {self.labels - self.added:,} were there already" if self.labels > self.added else ""
        return (
            f"Added {counted(self.added, 'label')} to {counted(self.recordings, 'recording')} "
            f"as {', '.join(self.raters)}{known}."
        )


@dataclass(frozen=True)
class ImportPlan:
    """What an import would do. Making one changes nothing."""

    format: str
    recordings: Mapping[str, Recording]
    segments: Mapping[Target, list[Segment]]
    statuses: Mapping[Target, Status]
    warnings: tuple[str, ...] = ()


def import_labels(
    study: Study, path: str | Path, *, rater: str | None = None, recording: str | Recording | None = None
) -> Imported:
    """Import a label file of any format that Breathmark reads.

    `rater` is `NAME` or `NAME:PASS`, and overrides the file's own. `recording` says whose labels they are where the
    file does not, or picks one recording from a file that covers several.
    """
    file = Path(path)
    return apply_import(study, plan_import(study, file, read_label_file(file), rater=rater, recording=recording))


def plan_import(
    study: Study, path: Path, found: LabelFile, *, rater: str | None = None, recording: str | Recording | None = None
) -> ImportPlan:
    if not (found.entries or found.statuses or found.is_about_one_recording):
        return ImportPlan(found.format, {}, {}, {}, ("The file holds no labels.",))
    places = {entry.whose: entry.place for entry in reversed(found.entries)}
    places = dict.fromkeys(found.statuses, "A review") | places
    owners = _owners(study, path, places or {Whose(): ""}, recording)
    keys = {whose: (*_rater_and_pass(rater, whose), owner.id) for whose, owner in owners.items()}
    entries: dict[Target, list[Entry]] = {key: [] for key in keys.values()}
    for entry in found.entries:
        if entry.whose in keys:
            entries[keys[entry.whose]].append(entry)
    recordings = {owner.id: owner for owner in owners.values()}
    warnings = [*found.warnings, *_check_ends(study, path, entries, recordings), *_cautions(owners, entries, rater)]
    segments = {key: [entry.segment for entry in group] for key, group in entries.items()}
    statuses = {keys[whose]: status for whose, status in found.statuses.items() if whose in keys}
    return ImportPlan(found.format, recordings, segments, statuses, tuple(warnings))


def apply_import(study: Study, plan: ImportPlan, *, by: str | None = None) -> Imported:
    """Imported recordings count as finished, unless a verdict or the file excludes them."""
    who = sorted({key[:2] for key in plan.segments})
    with study.transaction():
        sets = {
            (rater, number): study.label_set(rater, pass_number=number, kind="imported").id for rater, number in who
        }
        reviewed = {place for set_id in sets.values() for place in study.statuses(set_id)}
        batches = []
        for key, segments in plan.segments.items():
            place = (sets[key[:2]], key[2])
            settled = place in reviewed or any(segment.is_verdict for segment in segments)
            batches.append(Batch(*place, segments, plan.statuses.get(key) or (None if settled else "finished")))
        added = study.import_labels(batches, by=by)
    raters = tuple(rater if number == 1 else f"{rater}:{number}" for rater, number in who)
    total = sum(map(len, plan.segments.values()))
    return Imported(plan.format, total, added, len(plan.recordings), raters, plan.warnings)


def import_dataset_labels(study: Study, recordings: Iterable[Recording]) -> Imported:
    """Import what SPRSound, ICBHI, HF_Lung and KAUH say of their recordings, with the data set as rater.

    A recording is read once, so later edits stay. A broken label file costs a warning, not the others' labels.
    """
    raters = {found.id: found.rater for found in study.label_sets() if found.kind == "imported"}
    done = {(raters[set_id], recording_id) for set_id, recording_id in study.statuses() if set_id in raters}
    files, owners, segments, warnings = DatasetFiles(study.root), {}, {}, []
    for recording in recordings:
        for rater, format_name, path in files.of(study.root / recording.path):
            if (rater, recording.id) in done:
                continue
            try:
                found = read_kauh_name(path) or read_label_file(study.resolve(study.relative(path)))
            except InputError as error:
                warnings += [f"Labels were not imported from {error}"] if is_named_by_a_set(path) else []
                continue
            if found.format.startswith(format_name):
                owners[recording.id] = recording
                segments[rater, 1, recording.id] = [entry.segment for entry in found.entries]
    if not segments:
        return Imported("Data set", 0, 0, 0, (), tuple(warnings))
    return apply_import(study, ImportPlan("Data set", owners, segments, {}, tuple(warnings)))


def _rater_and_pass(given: str | None, whose: Whose) -> tuple[str, int]:
    if given is None:
        if whose.rater is None:
            raise UsageError("The file does not say who made its labels. Name the rater with --rater.")
        return whose.rater, whose.pass_number
    with_pass = re.fullmatch(r"(.+):(\d{1,6})", given.strip())
    return (with_pass[1].strip(), int(with_pass[2])) if with_pass else (given.strip(), 1)


def _owners(
    study: Study, path: Path, places: dict[Whose, str], wanted: str | Recording | None
) -> dict[Whose, Recording]:
    """The recording behind each name in the file. Those that `wanted` leaves out are absent."""
    recordings = study.recordings()
    if not recordings:
        raise InputError(study.root, "There are no recordings in this folder to give labels to.")
    names, named = RecordingNames(recordings), {whose.recording for whose in places}
    if isinstance(wanted, str):
        try:
            wanted = names.typed(wanted, study.root)
        except UsageError as error:
            raise InputError(path, f"It cannot be imported: {error}") from None
    if named == {None} or (wanted and len(named) == 1):
        return dict.fromkeys(places, wanted or _by_file_name(study, path, names, recordings))
    owners = {}
    for whose, place in reversed(places.items()):
        try:
            if whose.recording is None:
                raise UsageError("it names no recording.")
            owners[whose] = names.find(whose)
        except UsageError as error:
            if wanted is None:
                raise InputError(path, f"{place}: {error} Nothing was imported.") from None
    if wanted and wanted.id not in {owner.id for owner in owners.values()}:
        raise InputError(path, f"It has labels for several recordings, but none for {wanted.path}.")
    return {whose: owner for whose, owner in owners.items() if wanted is None or owner.id == wanted.id}


def _by_file_name(study: Study, path: Path, names: RecordingNames, recordings: list[Recording]) -> Recording:
    found = names.for_label_file(path.absolute(), study.relative(path.absolute())) or recordings
    if len(found) > 1:
        choices = [recording.path for recording in found]
        raise question(path, "Neither the file nor its name says which recording it labels.", "--recording", choices)
    return found[0]


def _check_ends(
    study: Study, path: Path, entries: Mapping[Target, list[Entry]], recordings: Mapping[str, Recording]
) -> list[str]:
    """Labels past the sound's end are kept with a warning. If all lie there, the unit or the recording is wrong."""
    extents = {key: sound_extent(study.root / recording.path) for key, recording in recordings.items()}
    late, timed, outside = [], 0, 0
    for (_, _, recording_id), group in entries.items():
        extent = extents[recording_id]
        for entry in group:
            if extent and entry.segment.end_s is not None:
                timed += 1
                outside += (entry.segment.start_s or 0) > extent[1] + _END_SLACK_S
                if entry.segment.end_s > extent[1] + _END_SLACK_S:
                    late.append((entry, recordings[recording_id].path, extent[1]))
    if not late:
        return []
    entry, name, duration_s = late[0]
    example = f"{entry.place} ends at {entry.segment.end_s:g} s, and {name} lasts {duration_s:.2f} s"
    if outside == timed:
        raise InputError(path, f"Every label lies past the sound's end: {example}. Times must be in seconds.")
    return [f"{counted(len(late), 'label')} past the end of the sound: {example}."]


def _cautions(owners: Mapping[Whose, Recording], entries: Mapping[Target, list[Entry]], rater: str | None) -> list[str]:
    cautions = []
    if changed := {one.path for whose, one in owners.items() if whose.audio_hash not in (None, one.content_hash)}:
        cautions.append(
            f"The sound of {counted(len(changed), 'recording')} is not what was labelled, first {min(changed)}."
        )
    merged = {(whose.rater, whose.pass_number) for whose in owners if whose.rater}
    if rater is not None and len(merged) > 1:
        cautions.append(f"The file holds {len(merged)} raters or passes, which all became {rater}.")
    verdicts = ({entry.segment.label for entry in group if entry.segment.is_verdict} for group in entries.values())
    if torn := sum(len(labels) > 1 for labels in verdicts):
        cautions.append(f"{counted(torn, 'recording')} got several different labels for the whole recording.")
    return cautions
