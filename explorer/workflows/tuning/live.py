"""A cohort held in memory, so that a slider can score it again without touching the disk."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from explorer.engine.batch import Workers
from explorer.model.progress import Progress
from explorer.model.settings import Settings
from explorer.workflows.tuning.evaluation import Evaluation, Score, scores_of
from explorer.workflows.tuning.measure import CohortTallies, measure, usable
from explorer.workflows.tuning.prepared import Fingerprint, PreparedCase, prepare, slow_key
from explorer.workflows.tuning.question import TuningQuestion
from explorer.workflows.tuning.references import JudgedCases, gather
from explorer.workflows.tuning.tally import tally

_HELD_BYTES = 200_000_000


@dataclass(frozen=True, eq=False)
class LiveCohort:
    question: TuningQuestion
    cohort: JudgedCases
    """Only the recordings that could be scored."""
    subjects: list[PreparedCase | None]
    """None for those past the memory limit, which come from the cache each time."""
    fingerprints: list[Fingerprint]
    loaded_with: Settings

    @classmethod
    def load(cls, question: TuningQuestion, settings: Settings, workers: Workers) -> "LiveCohort":
        gathered = gather(question, workers.progress)
        work = partial(prepare, analysis=question.analysis, target=question.target, variants=[settings])
        cases, subjects, fingerprints, left_out, held = [], [], [], list(gathered.left_out), 0
        for case, (subject,) in usable(work, gathered.cases, left_out, workers):
            held += subject.size_bytes
            cases.append(case)
            subjects.append(subject if held <= _HELD_BYTES else None)
            fingerprints.append(subject.fingerprint)
        return cls(question, JudgedCases(cases, left_out), subjects, fingerprints, settings)

    def suits(self, settings: Settings) -> bool:
        """Whether the slow half is the same under these settings."""
        return slow_key(self.question.analysis, settings) == slow_key(self.question.analysis, self.loaded_with)

    def evaluate(self, settings: Settings, progress: Progress) -> Evaluation:
        analysis, target, rows = self.question.analysis, self.question.target, []
        for done, (case, held) in enumerate(zip(self.cohort.cases, self.subjects, strict=True)):
            progress(done, len(self.subjects))
            subject = held or prepare(case, analysis, target, [settings])[0]
            rows.append(tally(subject, analysis, target, [analysis.own(settings)]))
        measured = CohortTallies(self.cohort.cases, np.array(rows, np.float32), self.cohort.left_out, self.fingerprints)
        return Evaluation(self.question, settings, measured)

    def compare(self, choices: Mapping[str, Settings], workers: Workers) -> dict[str, dict[str, Score]]:
        """The scores of each named choice of settings."""
        measured = measure(self.question, replace(self.cohort, left_out=()), list(choices.values()), workers)
        target = self.question.target
        return {name: scores_of(target, measured.tallies[:, at], measured.cases) for at, name in enumerate(choices)}
