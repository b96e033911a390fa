"""A student's way through a quiz. The answer leaves here only in return for the student's own."""

import uuid
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from itertools import count
from typing import Self

import numpy as np

from dsp.agreement import covered_s
from explorer.model.errors import UsageError
from explorer.model.labels import Segment
from explorer.model.sound import Sound
from explorer.model.users import checked_name
from explorer.study import Study
from explorer.workflows.learn.clips import Clip
from explorer.workflows.learn.quizzes import NORMAL, Paper, Question, Quiz, draw_paper, paper_of
from explorer.workflows.learn.scores import Answer, ClassScore, answer_to, save_answer
from explorer.workflows.learn.stored import store, stored_as

Span = tuple[float, float]

_KIND = "quiz attempt"
_LEEWAY_S = 0.2


@dataclass(frozen=True)
class Feedback:
    answer: Answer
    clip: Clip
    on_target: tuple[bool, ...]
    """For each of the student's marks."""


class Attempt:
    """Its paper and its answers are in the study, so any page of the same student can take it up again."""

    def __init__(self, study: Study, quiz: Quiz, student: str, attempt_id: str, paper: Paper) -> None:
        self.quiz, self.student, self.id = quiz, student, attempt_id
        self.number = 0
        """Of the question last asked, from 1."""
        self._study = study
        self._paper = paper
        self._open: Question | None = None

    @classmethod
    def begin(cls, study: Study, quiz: Quiz, student: str, *, seed: int | None = None) -> Self:
        student, paper = checked_name(student), draw_paper(study, quiz, np.random.default_rng(seed))
        fields = {"student": student, "quiz": asdict(quiz), "choices": paper.choices, "draws": paper.draws}
        return cls(study, quiz, student, store(study, _KIND, fields, rater=None, name=uuid.uuid4().hex[:12]), paper)

    @classmethod
    def resume(cls, study: Study, attempt_id: str, student: str) -> Self | None:
        """None unless it is this student's."""
        fields = stored_as(study, _KIND, attempt_id)
        if fields is None or fields["student"] != student:
            return None
        quiz = Quiz(**fields["quiz"])
        return cls(study, quiz, student, attempt_id, paper_of(study, quiz, tuple(fields["choices"]), fields["draws"]))

    @property
    def choices(self) -> tuple[str, ...]:
        """The same for every question."""
        return self._paper.choices

    @property
    def total(self) -> int:
        return len(self._paper.questions)

    @property
    def answers(self) -> list[Answer]:
        given = (answer_to(self._study, self.id, number) for number in range(1, self.total + 1))
        return [answer for answer in given if answer]

    def ask(self, number: int | None = None) -> Sound | None:
        """A question's sound, or None after the last. One that can't be read raises, and is passed over.

        Without a number it is the next question that has no answer.
        """
        if number is None:
            answered = {answer.question for answer in self.answers}
            number = next(later for later in count(self.number + 1) if later not in answered)
        self.number, self._open = min(max(number, 1), self.total + 1), None
        if self.number <= self.total:
            self._open = self._paper.questions[self.number - 1]()
        return self._open.clip.sound if self._open else None

    def feedback(self, marks: Sequence[Span] = ()) -> Feedback | None:
        """None until the question that was last asked has its answer."""
        answer = answer_to(self._study, self.id, self.number)
        if self._open is None or answer is None:
            return None
        clip = self._open.clip
        return Feedback(answer, clip, tuple(_is_on_target(mark, clip.segments) for mark in marks))

    def answer(self, named: Iterable[str], marks: Sequence[Span] = ()) -> Feedback:
        """Score and save the sounds that the student named, and the stretches that they marked."""
        question, names = self._open, set(named)
        if question is None:
            raise UsageError("No question is waiting for an answer.")
        if not names or not names <= set(self.choices) or (NORMAL in names and len(names) > 1):
            raise UsageError(f"Answer {NORMAL}, or one or more of {', '.join(self.choices[1:])}.")
        segments = question.clip.segments
        on_target = tuple(_is_on_target(mark, segments) for mark in marks)
        good = [mark for mark, hit in zip(marks, on_target, strict=True) if hit]
        classes = tuple(_class_score(name, question, names, good) for name in sorted(question.truth | names))
        # Where the labels name a sound without saying when, no mark can be called wrong.
        stray = on_target.count(False) if segments or NORMAL in question.truth else 0
        at = datetime.now(UTC).isoformat(timespec="milliseconds")
        answer = Answer(self.student, self.quiz.name, self.id, self.number, at, question.source, classes, stray)
        if save_answer(self._study, answer) is not answer:
            raise UsageError("This question has been answered already, and the first answer counts.")
        return Feedback(answer, question.clip, on_target)


def _class_score(name: str, question: Question, named: set[str], good_marks: list[Span]) -> ClassScore:
    events = [_widened(segment) for segment in question.clip.segments if segment.label == name]
    marked = sum(any(_overlap(event, mark) for mark in good_marks) for event in events)
    return ClassScore(name, name in question.truth, name in named, len(events), marked)


def _is_on_target(mark: Span, segments: Sequence[Segment]) -> bool:
    """At least half of it is on labelled sound, and it is not a sweep over several breaths."""
    shared = [part for segment in segments if (part := _overlap(_widened(segment), mark))]
    if not shared:
        return False
    longest_s = max(end_s - start_s for start_s, end_s in shared)
    return mark[1] - mark[0] <= min(2 * covered_s(shared), max(2.5 * longest_s, 2))


def _widened(segment: Segment) -> Span:
    return (segment.start_s or 0) - _LEEWAY_S, (segment.end_s or 0) + _LEEWAY_S


def _overlap(first: Span, second: Span) -> Span | None:
    start_s, end_s = max(first[0], second[0]), min(first[1], second[1])
    return (start_s, end_s) if start_s <= end_s else None
