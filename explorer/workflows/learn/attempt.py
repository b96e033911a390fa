"""A student's way through a quiz. The answer leaves here only in return for the student's own."""

import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from dsp.agreement import covered_s
from explorer.model.errors import UsageError
from explorer.model.labels import Segment
from explorer.model.sound import Sound
from explorer.model.users import checked_name
from explorer.study import Study
from explorer.workflows.learn.clips import Clip
from explorer.workflows.learn.quizzes import NORMAL, Question, Quiz, draw_paper
from explorer.workflows.learn.scores import Answer, ClassScore, save_answer

Span = tuple[float, float]

_LEEWAY_S = 0.2


@dataclass(frozen=True)
class Feedback:
    answer: Answer
    clip: Clip
    on_target: tuple[bool, ...]
    """For each of the student's marks."""


class Attempt:
    def __init__(self, study: Study, quiz: Quiz, student: str, *, seed: int | None = None) -> None:
        self.quiz = quiz
        self.student = checked_name(student)
        self.answers: list[Answer] = []
        self.number = 0
        """Of the question last asked, from 1."""
        self._study = study
        self._id = uuid.uuid4().hex[:8]
        self._paper = draw_paper(study, quiz, np.random.default_rng(seed))
        self._open: Question | None = None

    @property
    def choices(self) -> tuple[str, ...]:
        """The same for every question."""
        return self._paper.choices

    @property
    def total(self) -> int:
        return len(self._paper.questions)

    def ask(self) -> Sound | None:
        """The next question's sound, or None after the last. One that can't be read raises, and is passed over."""
        if self._open is None and self.number < self.total:
            self.number += 1
            self._open = self._paper.questions[self.number - 1]()
        return self._open.clip.sound if self._open else None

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
        answer = Answer(self.student, self.quiz.name, self._id, self.number, at, question.source, classes, stray)
        save_answer(self._study, answer)
        self.answers.append(answer)
        self._open = None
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
