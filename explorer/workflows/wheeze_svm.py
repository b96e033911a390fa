"""Train the SVM of Chamberlain et al. 2015 on a study's labels, keep it there, and let it give a file's verdict."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from dsp.adventitious.count_svm import fit_svm, left_out_answers
from dsp.agreement import auc, confusion_matrix
from explorer.formats.sound import read_sound
from explorer.model.errors import BreathmarkError, InputError
from explorer.model.progress import Progress, no_progress
from explorer.model.results import Result, plain
from explorer.model.settings import Settings
from explorer.model.users import User
from explorer.model.wording import counted
from explorer.study import Study
from explorer.workflows.analyses import get_analysis
from explorer.workflows.batch import run_batch
from explorer.workflows.review.raters import chosen_set, title
from explorer.workflows.review.verdicts import opinions, sounds_in
from explorer.workflows.run import run_analysis

FORMAT_VERSION = 1
CLASSES = ("no wheeze", "wheeze")

_DOCUMENT = ("svm", "power_ratio")

Matrix = tuple[tuple[int, int], tuple[int, int]]
"""Files by label (rows) and by answer (columns), in the order of `CLASSES`."""


@dataclass(frozen=True)
class WheezeSvm:
    """A file is wheezy where weight·count + intercept > 0. It holds only for the settings that it was trained with."""

    weight: float
    intercept: float
    settings: Settings = field(repr=False)
    rater: str
    people: int
    by_file: Matrix
    """Each file answered by an SVM trained without it, as in the paper."""
    by_person: Matrix
    """Each file answered by an SVM trained without any file of that person."""
    auc: float | None
    warnings: tuple[str, ...] = ()

    @property
    def fewest_wheezes(self) -> int | None:
        """The count from which a file is wheezy. None where more wheezes did not go with the label: it is of no use."""
        return max(math.floor(-self.intercept / self.weight + 1e-9) + 1, 1) if self.weight > 0 else None

    @property
    def summary(self) -> str:
        if self.fewest_wheezes is None:
            return "The count does not tell these labels apart, so this SVM gives no verdict."
        return f"A file is wheezy from {counted(self.fewest_wheezes, 'occurrence')}."

    def table(self) -> tuple[list[str], list[list[str]]]:
        """Column titles and rows of text: the two cross-validations."""
        columns = ["Left out", "Files", "Misclassified", "Sensitivity", "Specificity"]
        rows = []
        for name, matrix in (("one file", self.by_file), ("one person", self.by_person)):
            files, *shares = scores(matrix).values()
            rows.append([name, str(files), *(f"{100 * share:.1f} %" for share in shares)])
        return columns, rows

    def to_json(self) -> dict[str, Any]:
        derived = {"leave_one_out": scores(self.by_file), "leave_one_person_out": scores(self.by_person)}
        return plain({"version": FORMAT_VERSION, **asdict(self), "fewest_wheezes": self.fewest_wheezes, **derived})


def scores(matrix: Matrix) -> dict[str, float]:
    (right_no, wrong_yes), (wrong_no, right_yes) = matrix
    files = right_no + wrong_yes + wrong_no + right_yes
    return {
        "files": files,
        "misclassification": (wrong_yes + wrong_no) / files,
        "sensitivity": right_yes / (right_yes + wrong_no),
        "specificity": right_no / (right_no + wrong_yes),
    }


def fit_counts(
    counts: Sequence[int], wheezy: Sequence[bool], people: Sequence[str | None], *, settings: Settings, rater: str
) -> WheezeSvm:
    """Fit and cross-validate. A file with no person counts as a person of its own."""
    x, y = np.array(counts, dtype=int), np.array(wheezy, dtype=bool)
    groups = [person or number for number, person in enumerate(people)]
    with_wheeze, without = (len({groups[index] for index in np.flatnonzero(side)}) for side in (y, ~y))
    if min(with_wheeze, without) < 2:
        raise BreathmarkError(
            "The SVM needs finished recordings of at least two people with wheeze and two without. "
            f"The labels by {rater} have {with_wheeze} with and {without} without."
        )
    by_file, by_person = (
        _matrix(confusion_matrix(y.tolist(), left_out_answers(x, y, left_out).tolist(), [False, True]).tolist())
        for left_out in (range(len(x)), groups)
    )
    unnamed = sum(not person for person in people)
    warning = f"{unnamed} of the recordings name no person, so each counts as a person of its own."
    used = {setting.name: settings[setting.name] for setting in get_analysis("power_ratio").settings}
    return WheezeSvm(
        *fit_svm(x, y), used, rater, len(set(groups)), by_file, by_person, auc(y, x), (warning,) * bool(unnamed)
    )


def train_svm(
    study: Study,
    settings: Settings,
    *,
    rater: str | None = None,
    user: User | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> WheezeSvm:
    """Train on the recordings that `rater` finished with a verdict. Nothing is stored: see `keep_svm`."""
    label_set = chosen_set(study, rater, user)
    heard = {key: sounds_in(opinion.verdict) for key, opinion in opinions(study, label_set).items()}
    recordings = [one for one in study.recordings() if heard.get(one.id) is not None]
    items = [_Job(study.resolve(one.path), one.channel, one.block, one.content_hash) for one in recordings]
    outcomes = run_batch(partial(_count, settings=settings), items, jobs=jobs, scheduler=scheduler, progress=progress)
    usable, failures = [], []
    for recording, outcome in zip(recordings, outcomes, strict=True):
        if outcome.value is None:
            failures.append(f"Left out: {outcome.error}")
        else:
            usable.append((outcome.value, "wheeze" in (heard[recording.id] or ()), recording.person))
    counts, wheezy, people = zip(*usable, strict=True) if usable else ((), (), ())
    svm = fit_counts(counts, wheezy, people, settings=settings, rater=title(label_set))
    return replace(svm, warnings=(*svm.warnings, *failures))


def keep_svm(study: Study, svm: WheezeSvm | None, *, rater: str | None = None) -> None:
    """Make this the study's SVM. None goes back to calling a file wheezy from one occurrence."""
    study.save_document(*_DOCUMENT, svm and svm.to_json(), rater=rater)


def kept_svm(study: Study) -> WheezeSvm | None:
    stored = study.document(*_DOCUMENT)
    if stored is None:
        return None
    try:
        if stored["version"] > FORMAT_VERSION:
            raise InputError(study.file, "Its wheeze SVM is from a newer Breathmark. Upgrade, or train it again.")
        return WheezeSvm(
            weight=float(stored["weight"]),
            intercept=float(stored["intercept"]),
            settings=dict(stored["settings"]),
            rater=stored["rater"],
            people=stored["people"],
            by_file=_matrix(stored["by_file"]),
            by_person=_matrix(stored["by_person"]),
            auc=stored["auc"],
            warnings=tuple(stored["warnings"]),
        )
    except (KeyError, TypeError, ValueError):
        raise InputError(study.file, "Its wheeze SVM is damaged. Train it again.") from None


def readable_svm(study: Study) -> WheezeSvm | None:
    """For the page, which must still open on a newer or damaged SVM, so that it can be trained again."""
    try:
        return kept_svm(study)
    except InputError:
        return None


def with_svm(result: Result, svm: WheezeSvm | None) -> Result:
    """A `power_ratio` result with the SVM's verdict as `present`. Any other result comes back as it is."""
    if svm is None or svm.fewest_wheezes is None or result.analysis != "power_ratio":
        return result
    trained = [f"{name}={value}" for name, value in svm.settings.items() if result.settings.get(name) != value]
    if trained:
        warning = f"The study's SVM was trained with {', '.join(trained)}, so it is not used: one occurrence counts."
        return replace(result, warnings=(*result.warnings, warning))
    present = result.count >= svm.fewest_wheezes
    summary = result.summary
    if result.count:
        summary += ", wheezy by the SVM" if present else f", too few for the SVM, which needs {svm.fewest_wheezes}"
    return replace(
        result, summary=summary, values={**result.values, "present": present, "svm_count": svm.fewest_wheezes}
    )


@dataclass(frozen=True)
class _Job:
    path: Path
    channel: str | None
    block: int
    content_hash: str


def _count(job: _Job, settings: Settings) -> int:
    sound = read_sound(job.path, channel=job.channel, block=job.block)
    if sound.content_hash != job.content_hash:
        raise InputError(job.path, "The file has changed since it was labelled.")
    return run_analysis(get_analysis("power_ratio"), sound, settings).count


def _matrix(rows: Sequence[Sequence[int]]) -> Matrix:
    (right_no, wrong_yes), (wrong_no, right_yes) = rows
    return (int(right_no), int(wrong_yes)), (int(wrong_no), int(right_yes))
