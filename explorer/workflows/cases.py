"""A recording with all that its study, or else its name, says about it; and everything measured in it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from explorer.model.blow import BlowMap
from explorer.model.errors import InputError
from explorer.model.findings import Findings
from explorer.model.labels import LabelSet
from explorer.model.recording import Recording
from explorer.model.settings import Settings
from explorer.model.sound import Sound
from explorer.model.spirometry import Spirometry
from explorer.model.trace import Trace
from explorer.model.users import User
from explorer.study import Study
from explorer.workflows.analyze import Input, analyze_read, read_input, recording_input
from explorer.workflows.breathing.comparison import BreathingComparison, compare_breathing
from explorer.workflows.breathing.reference import trace_reference
from explorer.workflows.lung.blow import find_blows, map_of_blow
from explorer.workflows.lung.lung_session import kept_bounds, subject_of
from explorer.workflows.lung.spirometry import spirometry
from explorer.workflows.opening.metadata import from_file_name
from explorer.workflows.review.raters import used_sets
from explorer.workflows.studies import open_study, study_folder
from explorer.workflows.wheeze_svm import kept_svm

_APNOEA = "apnoea"


@dataclass(frozen=True)
class Case:
    given: Input
    person: str | None = None
    site: str | None = None
    attributes: Mapping[str, str] = field(default_factory=dict)
    recording_id: str | None = None
    apnoea_s: tuple[float, float] | None = None
    blow_ends_s: tuple[float, float] | None = None
    """These two are there where a person has set them."""

    @property
    def path(self) -> Path:
        return self.given.path

    @property
    def details(self) -> dict[str, str]:
        known = {"person": self.person, "site": self.site, **self.attributes}
        return {name: value for name, value in known.items() if value}


@dataclass(frozen=True, eq=False)
class Examination:
    sound: Sound
    trace: Trace | None
    findings: Findings
    breathing: BreathingComparison | None
    """None without a trace, and while it is not aligned."""

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.findings.warnings + (self.breathing.warnings if self.breathing else ())


def kept_apnoea(study: Study, recording_id: str) -> tuple[float, float] | None:
    """The stretch that a person chose as the power law's background."""
    stored = study.document(_APNOEA, recording_id)
    return (stored["start_s"], stored["end_s"]) if stored else None


def keep_apnoea(study: Study, recording_id: str, apnoea_s: tuple[float, float] | None, *, rater: str | None) -> None:
    stored = apnoea_s and {"version": 1, "start_s": apnoea_s[0], "end_s": apnoea_s[1]}
    study.save_document(_APNOEA, recording_id, stored, rater=rater)


@contextmanager
def study_around(path: Path, study_file: str | Path | None = None) -> Iterator[Study | None]:
    """The study that a file or folder belongs to, if it has one. None is made."""
    folder = path if path.is_dir() else path.parent
    root = folder if study_file else study_folder(folder)
    if root is None:
        yield None
        return
    with open_study(root, study_file=study_file) as study:
        yield study


def study_cases(study: Study, recordings: Sequence[Recording] | None = None) -> list[Case]:
    pairings, svm = study.pairings(), kept_svm(study)
    return [
        _case(replace(recording_input(study, one, pairings.get(one.id)), file=one.path, svm=svm), study, one)
        for one in (study.recordings() if recordings is None else recordings)
    ]


def input_cases(inputs: Sequence[Input], study: Study | None) -> list[Case]:
    recordings = {study.resolve(one.path): one for one in reversed(study.recordings())} if study else {}
    return [_case(given, study, recordings.get(given.path)) for given in inputs]


def examine(case: Case, names: Sequence[str], settings: Settings) -> Examination:
    """Run the analyses, which must include `entropy`, and check them against the trace where it is aligned."""
    read = read_input(case.given)
    sound, trace, findings = read.sound, read.trace, analyze_read(read, names, settings)
    offset_s = (findings.alignment or {}).get("offset_s")
    if trace is None or offset_s is None:
        return Examination(sound, trace, findings, None)
    reference = trace_reference(trace)
    breathing = compare_breathing(sound, reference, findings["entropy"], offset_s=offset_s, apnoea_s=case.apnoea_s)
    return Examination(sound, trace, findings, breathing)


def forced_spirometry(case: Case, found: Examination) -> Spirometry | None:
    """The trace's spirometry if it holds a forced blow, with reference values where the person's details allow."""
    if found.trace is None:
        return None
    who = subject_of(Recording("", "", "", attributes=case.attributes))
    result = spirometry(found.trace, age=who.age_years, sex=who.sex, height=who.height_cm)
    return result if any(blow.forced for blow in result.blows) else None


def chosen_blow(case: Case, sound: Sound, transform: str) -> BlowMap | None:
    """The blow whose ends a person has set, or else the strongest."""
    blows, ends_s = find_blows(sound), case.blow_ends_s
    if not blows:
        return None
    blow = min(blows, key=lambda blow: abs(blow.start_s - ends_s[0]) if ends_s else -blow.strength)
    return map_of_blow(sound, blow, transform, ends_s=ends_s)


def ranked_sets(study: Study, user: User | None = None) -> list[LabelSet]:
    """Whose verdicts to offer: the consensus, and then whoever has finished the most recordings."""
    sets = [one for one in used_sets(study, user) if one.kind != "quiz"]
    return sorted(sets, key=lambda one: (one.kind != "consensus", -len(study.statuses(one.id))))


def breathing_record(case: Case, settings: Settings) -> dict[str, Any]:
    """What `breathmark breathing --json` prints for one recording."""
    if case.given.trace is None and case.path.is_file():
        raise InputError(case.given.file, "No trace is paired with this recording. Name one with --trace.")
    found = examine(replace(case, given=replace(case.given, trace_was_asked_for=True)), ["entropy"], settings)
    whole = found.findings.to_json()
    compared = found.breathing.to_json() if found.breathing else dict.fromkeys(("onsets", "rate", "power_law"))
    return {name: whole[name] for name in ("file", "settings", "alignment")} | compared | {"warnings": found.warnings}


def _case(given: Input, study: Study | None, recording: Recording | None) -> Case:
    if study is None or recording is None:
        named = from_file_name(given.path)
        return Case(given, named.person, named.site, named.attributes)
    by_hand = kept_apnoea(study, recording.id), kept_bounds(study, recording)
    return Case(given, recording.person, recording.site, recording.attributes, recording.id, *by_hand)
