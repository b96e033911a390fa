"""A recording with all that its study, or else its name, says about it; and everything measured in it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from explorer.model.errors import InputError
from explorer.model.findings import Findings
from explorer.model.labels import LabelSet
from explorer.model.recording import Recording
from explorer.model.settings import Settings
from explorer.model.sound import Sound
from explorer.model.spirometry import Spirometry, SpirometryChoices
from explorer.model.trace import Trace
from explorer.model.users import User
from explorer.study import Study
from explorer.workflows.analyze import analyze_read
from explorer.workflows.breathing.comparison import BreathingComparison, compare_breathing
from explorer.workflows.breathing.reference import trace_reference
from explorer.workflows.inputs import Input, Read, read_input, study_inputs
from explorer.workflows.lung.lung_session import subject_of
from explorer.workflows.lung.spirometry import read_spirometry
from explorer.workflows.opening.metadata import from_file_name
from explorer.workflows.review.raters import used_sets
from explorer.workflows.studies import open_study, study_folder


@dataclass(frozen=True)
class Case:
    given: Input
    person: str | None = None
    site: str | None = None
    attributes: Mapping[str, str] = field(default_factory=dict)
    recording_id: str | None = None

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
    recordings = study.recordings() if recordings is None else recordings
    return [_case(given, study, one) for given, one in zip(study_inputs(study, recordings), recordings, strict=True)]


def input_cases(inputs: Sequence[Input], study: Study | None) -> list[Case]:
    recordings = {(study.resolve(one.path), one.block): one for one in reversed(study.recordings())} if study else {}
    return [_case(given, study, recordings.get((given.path, given.block))) for given in inputs]


def examine(read: Read, names: Sequence[str], settings: Settings) -> Examination:
    """Run the analyses, which must include `entropy`, and check them against the trace where it is aligned."""
    sound, trace, findings = read.sound, read.trace, analyze_read(read, names, settings)
    offset_s = (findings.alignment or {}).get("offset_s")
    if trace is None or offset_s is None:
        return Examination(sound, trace, findings, None)
    reference = trace_reference(trace)
    breathing = compare_breathing(sound, reference, findings["entropy"], offset_s=offset_s, apnoea_s=read.apnoea_s)
    return Examination(sound, trace, findings, breathing)


def forced_spirometry(case: Case, found: Examination, choices: SpirometryChoices | None = None) -> Spirometry | None:
    """The trace's spirometry if it holds a forced blow, with reference values where the person's details allow."""
    if found.trace is None:
        return None
    who = subject_of(Recording("", "", "", attributes=case.attributes))
    result = read_spirometry(found.trace, who, choices or SpirometryChoices())
    return result if any(blow.forced for blow in result.blows) else None


def ranked_sets(study: Study, user: User | None = None) -> list[LabelSet]:
    """Whose verdicts to offer: the consensus, and then whoever has finished the most recordings."""
    sets = [one for one in used_sets(study, user) if one.kind != "quiz"]
    return sorted(sets, key=lambda one: (one.kind != "consensus", -len(study.statuses(one.id))))


def breathing_record(given: Input, settings: Settings) -> dict[str, Any]:
    """What `breathmark breathing --json` prints for one recording."""
    if given.trace is None and given.path.is_file():
        raise InputError(given.file, "No trace is paired with this recording. Name one with --trace.")
    found = examine(read_input(replace(given, trace_was_asked_for=True)), ["entropy"], settings)
    whole = found.findings.to_json()
    compared = found.breathing.to_json() if found.breathing else dict.fromkeys(("onsets", "rate", "power_law"))
    return {name: whole[name] for name in ("file", "settings", "alignment")} | compared | {"warnings": found.warnings}


def _case(given: Input, study: Study | None, recording: Recording | None) -> Case:
    if study is None or recording is None:
        named = from_file_name(given.path)
        return Case(given, named.person, named.site, named.attributes)
    return Case(given, recording.person, recording.site, recording.attributes, recording.id)
