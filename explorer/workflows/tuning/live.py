"""A cohort held in memory, so that a slider can score it again without touching the disk."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from explorer.model.progress import Progress
from explorer.model.settings import Settings
from explorer.workflows.tuning.cohort import Cohort
from explorer.workflows.tuning.evaluation import Evaluation, Score, scores_of
from explorer.workflows.tuning.measure import Measured, Workers, measure, prepare_case, usable
from explorer.workflows.tuning.question import Question
from explorer.workflows.tuning.references import gather
from explorer.workflows.tuning.subject import Fingerprint, Subject, slow_key
from explorer.workflows.tuning.tally import tally

_HELD_BYTES = 200_000_000


@dataclass(frozen=True, eq=False)
class LiveCohort:
    question: Question
    cohort: Cohort
    """Only the recordings that could be scored."""
    subjects: list[Subject | None]
    """None for those past the memory limit, which come from the cache each time."""
    fingerprints: list[Fingerprint]
    loaded_with: Settings

    @classmethod
    def load(cls, question: Question, settings: Settings, workers: Workers) -> "LiveCohort":
        gathered = gather(question, workers.progress)
        work = partial(prepare_case, analysis=question.analysis.name, target=question.target.name, settings=settings)
        cases, subjects, fingerprints, left_out, held = [], [], [], list(gathered.left_out), 0
        for case, subject in usable(work, gathered.cases, left_out, workers):
            held += subject.size_bytes
            cases.append(case)
            subjects.append(subject if held <= _HELD_BYTES else None)
            fingerprints.append(subject.fingerprint)
        return cls(question, Cohort(cases, left_out=left_out), subjects, fingerprints, settings)

    def suits(self, settings: Settings) -> bool:
        """Whether the slow half is the same under these settings."""
        return slow_key(self.question.analysis, settings) == slow_key(self.question.analysis, self.loaded_with)

    def evaluate(self, settings: Settings, progress: Progress) -> Evaluation:
        analysis, target, own = self.question.analysis, self.question.target, self.question.own_settings(settings)
        rows = []
        for done, (case, held) in enumerate(zip(self.cohort.cases, self.subjects, strict=True)):
            progress(done, len(self.subjects))
            subject = held or prepare_case(case, analysis=analysis.name, target=target.name, settings=settings)
            rows.append(tally(subject, analysis, target, [own]))
        measured = Measured(self.cohort.cases, np.array(rows, np.float32), self.cohort.left_out, self.fingerprints)
        return Evaluation(self.question, settings, measured)

    def compare(self, choices: Mapping[str, Settings], workers: Workers) -> dict[str, dict[str, Score]]:
        """The scores of each named choice of settings."""
        measured = measure(self.question, replace(self.cohort, left_out=()), list(choices.values()), workers)
        target = self.question.target
        return {name: scores_of(target, measured.tallies[:, at], measured.cases) for at, name in enumerate(choices)}
