"""A study's blows: the ends that people have set, the subject, and the trials to compare."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from explorer.formats.cells import number
from explorer.model.blow import Blow, BlowMap
from explorer.model.errors import StudyError, UsageError
from explorer.model.recording import Recording
from explorer.model.sound import Sound
from explorer.model.spirometry import Subject
from explorer.study import Study
from explorer.workflows.lung.blow import SHORTEST_S, blow_map, find_blows, map_of_blow
from explorer.workflows.record.takes import MOUTH
from explorer.workflows.studies import load_sound

Span = tuple[float, float]

_KIND = "blow ends"
_FORMAT_VERSION = 1
_SAME_BLOW_S = 0.5
_MOST_OTHER_TRIALS = 5
_SEXES = {"m": "male", "male": "male", "f": "female", "female": "female"}


@dataclass(frozen=True)
class Trials:
    """A recording's blows in order of time, or a selection in their place."""

    maps: tuple[BlowMap, ...] = ()
    chosen: BlowMap | None = None


def kept_bounds(study: Study, recording: Recording, blow: Blow | None = None) -> Span | None:
    """The start and end that a person set for this blow; without a blow, the last that were set."""
    entries = [entry for entry in _entries(study, recording) if blow is None or _is_of(entry, blow)]
    return (entries[-1]["start_s"], entries[-1]["end_s"]) if entries else None


def keep_bounds(study: Study, recording: Recording, blow: Blow, ends_s: Span | None, *, rater: str | None) -> None:
    """None goes back to the detected ends."""
    if ends_s is not None and not ends_s[1] - ends_s[0] >= SHORTEST_S:
        raise UsageError("The blow's end must come after its start.")
    entries = [entry for entry in _entries(study, recording) if not _is_of(entry, blow)]
    entries += [{"detected_s": blow.start_s, "start_s": ends_s[0], "end_s": ends_s[1]}] if ends_s else []
    stored = {"version": _FORMAT_VERSION, "blows": entries} if entries else None
    study.save_document(_KIND, recording.id, stored, rater=rater)


def trials_of(
    study: Study, recording: Recording, sound: Sound, transform: str, selection: Span | None = None
) -> Trials:
    """The chosen blow is the strongest one, or the strongest that starts in the selection, or the selection itself."""
    blows = find_blows(sound)
    maps = {blow: map_of_blow(sound, blow, transform, ends_s=kept_bounds(study, recording, blow)) for blow in blows}
    inside = [blow for blow in blows if selection is None or selection[0] <= blow.start_s + 0.1 < selection[1]]
    if inside:
        return Trials(tuple(maps.values()), maps[max(inside, key=lambda blow: blow.strength)])
    selected = selection and blow_map(sound, {"transform": transform}, start_s=selection[0], end_s=selection[1])
    return Trials(tuple(maps.values()), selected or None)


def by_transform(sound: Sound, mapped: BlowMap, transform: str) -> BlowMap:
    """The same blow or selection, with the same ends, by another transform."""
    if mapped.blow is not None:
        return map_of_blow(sound, mapped.blow, transform, ends_s=mapped.span_s)
    other = blow_map(sound, {"transform": transform}, start_s=mapped.span_s[0], end_s=mapped.span_s[1])
    return other or mapped


def other_trials(study: Study, recordings: Sequence[Recording], transform: str) -> list[tuple[str, BlowMap | None]]:
    """Each recording's name and strongest blow."""
    return [
        (PurePosixPath(one.path).stem, trials_of(study, one, load_sound(study, one), transform).chosen)
        for one in recordings
    ]


def same_session(recordings: Sequence[Recording], recording: Recording) -> list[Recording]:
    """The person's other guided blows of that day."""

    def session(one: Recording) -> tuple[str | None, str | None, str]:
        return one.person, one.site, one.attributes.get("recorded", "")[:10]

    if recording.person is None or recording.site != MOUTH:
        return []
    others = [one for one in recordings if session(one) == session(recording) and one.id != recording.id]
    return [one for one in others if one.file_state != "missing"][-_MOST_OTHER_TRIALS:]


def subject_of(recording: Recording) -> Subject:
    """Age, sex and height from the recording's attributes. One that cannot be right counts as unknown."""
    given = recording.attributes
    subject = Subject(sex=_SEXES.get(given.get("sex", "").strip().lower()))
    with contextlib.suppress(UsageError):
        subject = replace(subject, age_years=number(given.get("age", "")))
    with contextlib.suppress(UsageError):
        subject = replace(subject, height_cm=number(given.get("height", "")))
    return subject


def _entries(study: Study, recording: Recording) -> list[dict[str, float]]:
    stored = study.document(_KIND, recording.id) or {"version": _FORMAT_VERSION, "blows": []}
    if stored["version"] > _FORMAT_VERSION:
        raise StudyError("This blow's ends were set by a newer Breathmark. Upgrade to use them.")
    return list(stored["blows"])


def _is_of(entry: dict[str, float], blow: Blow) -> bool:
    return abs(entry["detected_s"] - blow.start_s) < _SAME_BLOW_S
