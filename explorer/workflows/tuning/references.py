"""Give each recording its truth: from a study's labels, a data set's, a table or its trace."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from explorer.formats.labels.datasets import DatasetFiles, is_named_by_a_set
from explorer.formats.labels.reading import holds_labels, read_label_file
from explorer.model.errors import InputError, UsageError
from explorer.model.labels import Segment
from explorer.model.progress import Progress, no_progress
from explorer.study import Study
from explorer.workflows.review.raters import find_set, used_sets
from explorer.workflows.review.verdicts import Opinion, opinions
from explorer.workflows.tuning.cohort import UNKNOWN, Case, Cohort, LeftOut, check_columns, find_cohort
from explorer.workflows.tuning.question import LABELS, TRACES, Question
from explorer.workflows.tuning.targets import ONSETS, Target
from explorer.workflows.tuning.truth import NoTruth, Truth, truth_from_labels
from explorer.workflows.tuning.value_table import Row, match_rows, read_value_table, value_rows

Judge = Callable[[Case], Truth | None]

_SHARED_LABELS = "labels.csv"


def gather(question: Question, progress: Progress = no_progress) -> Cohort:
    """The chosen recordings that the reference can judge, and why it cannot judge the others."""
    with ExitStack() as stack:
        found = find_cohort(question.paths, stack, study_file=question.study_file, study_only=question.study_only)
        if not found.cases:
            raise InputError(", ".join(map(str, question.paths)) or "PATH", "there are no sound files to score.")
        cases, judge = _judge(question, found)
    check_columns(list(question.where), cases)
    chosen = [case for case in cases if all(case.columns.get(c, UNKNOWN) in v for c, v in question.where.items())]
    if not chosen:
        raise UsageError("No recording has " + " and ".join(f"{c} {' or '.join(v)}" for c, v in question.where.items()))
    judged, left_out = [], []
    for case in chosen:
        progress(0, len(chosen))
        try:
            judged.append(replace(case, truth=judge(case)))
        except NoTruth as reason:
            left_out.append(LeftOut(case.name, str(reason)))
        except InputError as error:
            left_out.append(LeftOut(case.name, str(error), is_error=True))
    return Cohort(_without_undrawn_events(judged), left_out=left_out)


def _judge(question: Question, cohort: Cohort) -> tuple[Sequence[Case], Judge]:
    reference, target, cases = question.reference, question.target, cohort.cases
    if isinstance(reference, str):
        if reference == TRACES:
            return cases, _by_traces(target)
        if reference == LABELS:
            return cases, _by_data_set(target, question.paths, cases)
        return cases, _by_rater(target, reference, cohort.studies)
    if isinstance(reference, Path) and _is_label_file(reference):
        return cases, _by_label_file(target, reference, cases)
    if target is ONSETS:
        raise UsageError("A table of values holds no onsets. Use traces, or labels of inspiration and expiration.")
    if isinstance(reference, Path):
        rows = read_value_table(reference, target, question.column)
    else:
        cells = reference.astype(object).where(reference.notna(), "").astype(str).to_numpy().tolist()
        rows = value_rows(question.reference_name, list(map(str, reference.columns)), cells, target, question.column)
    return _by_table(question.reference_name, rows, cases)


def _by_traces(target: Target) -> Judge:
    if target.kind == "detection":
        raise UsageError(f"A trace cannot judge {target.title.lower()}. Use labels, a rater or a table.")

    def judge(case: Case) -> None:
        if case.pairing is None:
            raise NoTruth("no trace")

    return judge


def _by_data_set(target: Target, paths: Sequence[Path], cases: Sequence[Case]) -> Judge:
    folders = dict.fromkeys(path if path.is_dir() else path.parent for path in paths)
    if len(folders) == 1 and (shared := next(iter(folders)) / _SHARED_LABELS).is_file() and _is_label_file(shared):
        return _by_label_file(target, shared, cases)
    published = [DatasetFiles(folder.resolve()) for folder in folders]

    def judge(case: Case) -> Truth:
        for _, format_name, path in (found for files in published for found in files.of(case.path)):
            if path == case.path or is_named_by_a_set(path) or holds_labels(path):
                labels = read_label_file(path)
                if labels.format.startswith(format_name):
                    return truth_from_labels(target, [entry.segment for entry in labels.entries])
        raise NoTruth("no labels")

    return judge


def _by_rater(target: Target, name: str, studies: Sequence[Study]) -> Judge:
    if not studies:
        raise UsageError(
            f"There is no study here, and so no rater {name!r}. "
            f"The reference can also be {LABELS}, {TRACES} or a table (.csv or .xlsx)."
        )
    given: dict[str | None, Opinion] = {}
    for study in studies:
        given.update(opinions(study, find_set(name, used_sets(study))).items())

    def judge(case: Case) -> Truth:
        if (opinion := given.get(case.recording_id)) is None:
            raise NoTruth("not finished by the rater")
        segments = [label.segment for label in opinion.labels]
        return truth_from_labels(target, segments, excluded=opinion.verdict == "excluded")

    return judge


def _is_label_file(path: Path) -> bool:
    if not path.is_file():
        raise InputError(path, "there is no such file.")
    if path.suffix.lower() == ".json":
        return True
    try:
        return holds_labels(path) and bool(read_label_file(path).entries)
    except InputError:
        return False


def _by_label_file(target: Target, path: Path, cases: Sequence[Case]) -> Judge:
    entries = read_label_file(path).entries
    if len(raters := {(entry.whose.rater, entry.whose.pass_number) for entry in entries}) > 1:
        raise InputError(path, f"It holds {len(raters)} raters' or passes' labels. Import it, and name one.")
    segments: dict[str, list[Segment]] = defaultdict(list)
    for entry in entries:
        segments[entry.whose.recording or path.stem].append(entry.segment)
    rows = match_rows(path, [Row(name, None, None, {}) for name in segments], [case.path for case in cases])
    named = {case.path: row.file for case, row in zip(cases, rows, strict=True) if row}

    def judge(case: Case) -> Truth:
        if case.path not in named:
            raise NoTruth("no labels")
        return truth_from_labels(target, segments[named[case.path]])

    return judge


def _by_table(source: str, rows: Sequence[Row], cases: Sequence[Case]) -> tuple[list[Case], Judge]:
    described, values = [], {}
    for case, row in zip(cases, match_rows(source, rows, [case.path for case in cases]), strict=True):
        person = {"person": row.person} if row and row.person else {}
        described.append(replace(case, columns={**case.columns, **row.columns, **person}) if row else case)
        values[case.path] = None if row is None else row.value

    def judge(case: Case) -> Truth:
        if values[case.path] is None:
            raise NoTruth("no value in the table")
        return Truth(values[case.path])

    return described, judge


def _without_undrawn_events(cases: list[Case]) -> list[Case]:
    """Where nobody drew anything, a recording without events says nothing about events."""
    if any(case.truth is None or case.truth.events for case in cases):
        return cases
    return [replace(case, truth=Truth(case.truth.value)) for case in cases if case.truth]
