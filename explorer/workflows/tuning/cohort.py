"""The recordings of a cohort, each with its person, its columns and its study's pairing."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

from explorer.formats.discover import find_sounds, matching_trace
from explorer.model.errors import InputError, UsageError
from explorer.model.recording import Recording
from explorer.model.trace import Pairing, TraceSource
from explorer.study import Study
from explorer.workflows.opening.metadata import from_file_name
from explorer.workflows.studies import located, open_study, study_folder
from explorer.workflows.tuning.truth import Truth

UNKNOWN = "(not given)"


@dataclass(frozen=True, slots=True)
class Case:
    """One recording to score. It is plain data, so a worker on another machine can take it."""

    name: str
    path: Path
    columns: Mapping[str, str]
    """`person`, `site` and the free attributes, where known."""
    channel: str | None = None
    block: int = 1
    pairing: Pairing | None = None
    recording_id: str | None = None
    truth: Truth | None = None
    """None where it is to come from the trace."""

    @property
    def person(self) -> str:
        """A recording of nobody known stands for a person of its own."""
        return self.columns.get("person") or f"recording {self.name}"


@dataclass(frozen=True, slots=True)
class LeftOut:
    name: str
    reason: str
    is_error: bool = False


@dataclass(frozen=True)
class Cohort:
    cases: Sequence[Case]
    studies: Sequence[Study] = ()
    """Those that the recordings are in. They are open only while the cohort is being gathered."""
    left_out: Sequence[LeftOut] = field(default_factory=tuple)


def find_cohort(paths: Sequence[Path], stack: ExitStack, *, study_file: Path | None, study_only: bool) -> Cohort:
    """The sound files of `paths`, as their studies know them. No study is made, and `stack` closes those opened."""
    studies: dict[Path, Study] = {}
    known: dict[Path, list[Case]] = defaultdict(list)
    visited: dict[Path, Path] = {}

    def visit(folder: Path, root: Path) -> Path:
        if folder not in visited:
            visited[folder] = folder.resolve()
            found = root.resolve() if study_file else study_folder(folder)
            if found is not None and found not in studies:
                studies[found] = stack.enter_context(open_study(found, study_file=study_file))
                for case in study_cases(studies[found]):
                    known[case.path].append(case)
        return visited[folder]

    cases: dict[Path, list[Case]] = {}
    for given in paths:
        if not given.exists():
            raise InputError(given, "there is no such file or folder.")
        root = given if given.is_dir() else given.parent
        visit(root, root)
        for path in [] if study_only else find_sounds([given]):
            real = visit(path.parent, root) / path.name
            name = path.relative_to(root).as_posix() if len(paths) == 1 else path.as_posix()
            cases[real] = known.get(real) or [_loose_case(name, real)]
    if study_only and not studies:
        raise UsageError("--study-only needs a folder that has a study.")
    return Cohort([case for found in (known if study_only else cases).values() for case in found], [*studies.values()])


def study_cases(study: Study) -> list[Case]:
    pairings = study.pairings()
    return [_study_case(study, recording, pairings.get(recording.id)) for recording in study.recordings()]


def column_names(cases: Sequence[Case]) -> list[str]:
    return sorted({name for case in cases for name in case.columns})


def check_columns(names: Sequence[str], cases: Sequence[Case]) -> None:
    known = column_names(cases)
    for name in names:
        if name not in known:
            raise UsageError(f"The recordings have no column {name!r}. Choose from {', '.join(known) or 'none'}.")


def _study_case(study: Study, recording: Recording, pairing: Pairing | None) -> Case:
    return Case(
        recording.path + (f" (block {recording.block})" if recording.block > 1 else ""),
        study.resolve(recording.path),
        _columns(recording.person, recording.site, recording.attributes),
        recording.channel,
        recording.block,
        pairing and replace(pairing, source=located(study, pairing.source)),
        recording.id,
    )


def _loose_case(name: str, path: Path) -> Case:
    named, trace = from_file_name(path), matching_trace(path)
    pairing = None if trace is None else Pairing(TraceSource(str(trace)))
    return Case(name, path, _columns(named.person, named.site, named.attributes), pairing=pairing)


def _columns(person: str | None, site: str | None, attributes: Mapping[str, str]) -> dict[str, str]:
    return {name: text for name, text in {**attributes, "person": person, "site": site}.items() if text}
