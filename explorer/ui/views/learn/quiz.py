"""Taking a quiz. Until the student has answered, the page is given the sound and nothing else."""

import uuid
from functools import partial

from explorer.model.errors import UsageError
from explorer.model.labels import LabelClass, Segment
from explorer.model.results import Mark
from explorer.model.sound import Sound
from explorer.ui.kit.component import sentence
from explorer.ui.kit.keys import Key, Keys
from explorer.ui.kit.view import View
from explorer.ui.timeline.timeline import MarkRow, Timeline
from explorer.ui.views.learn.drawing import draw_truth, three_columns
from explorer.ui.views.learn.pane import Pane
from explorer.ui.workspace import Workspace
from explorer.workflows.learn.attempt import Attempt, Feedback, Span
from explorer.workflows.learn.gallery import topics_of
from explorer.workflows.learn.quizzes import NORMAL, quizzes
from explorer.workflows.learn.scores import answers, class_totals

_MINE, _ON_TARGET, _ASTRAY = "my mark", "on target", "astray"
_MARK_CLASSES = (LabelClass(_MINE, "#56B4E9"), LabelClass(_ON_TARGET, "#009E73"), LabelClass(_ASTRAY, "#D55E00"))


class QuizView(View):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._attempt: Attempt | None = None
        self._feedback: Feedback | None = None
        self._stage = "idle"
        """`loading`, `asking`, `answered`, `unreadable` or `finished`, once a quiz has begun."""
        self._named: set[str] = set()
        self._marks: dict[str, Span] = {}
        self.timeline = Timeline(jobs=workspace.jobs)
        self.timeline.on_reshape = self._mark
        self._list = Pane("quiz_list", start=self.start)
        self._question = Pane(
            "quiz_question", start=self.start, name=self._name, proceed=self._proceed, unmark=self._clear_marks
        )
        self._keys = Keys()
        self.layout = three_columns([self._list, self._keys], self.timeline, [self._question])
        self.param.watch(lambda *_: self._render_list(), "active")
        workspace.param.watch(lambda *_: self._render_list(), "edits")
        workspace.param.watch(lambda *_: self._greet(), "rater")
        self._greet()

    def start(self, value: str) -> None:
        study, student = self.workspace.study, self.workspace.rater
        quiz = next((quiz for quiz in quizzes(study) if quiz.id == value), None)
        if quiz is None:
            raise UsageError("That quiz has been removed.")

        def begin(attempt: Attempt) -> None:
            self._attempt = attempt
            self._bind_keys(attempt)
            self._render_list()
            self._ask(attempt)

        self.workspace.jobs.run("", lambda _: Attempt(study, quiz, student), begin, key="quiz start")

    def _greet(self) -> None:
        """A new rater is a new student, who must not finish the last one's quiz."""
        self._history = answers(self.workspace.study, self.workspace.rater)
        self._attempt = None
        self._enter("idle")
        self.timeline.clear("Choose a quiz on the left.")
        self._render_list()

    def _bind_keys(self, attempt: Attempt) -> None:
        naming = "Name a sound, and mark the selection"
        keys = [Key(str(n), naming, partial(self._name, name)) for n, name in enumerate(attempt.choices[:9], 1)]
        keys += [Key(key, "Remove the chosen mark", self._remove_mark) for key in ("Delete", "Backspace")]
        self._keys.set([*keys, Key("Enter", "Check the answer, or go on", self._proceed)])

    def _ask(self, attempt: Attempt) -> None:
        def show(sound: Sound | None) -> None:
            if attempt is not self._attempt:
                return
            if sound is None:
                self.timeline.clear("That was the last question.")
            else:
                self.timeline.show(sound, play=True)
                self.timeline.set_classes([*self.workspace.classes, *_MARK_CLASSES], drawing=_MINE)
            self._enter("finished" if sound is None else "asking")

        def failed(error: Exception) -> None:
            self.timeline.clear(sentence(error))
            self._enter("unreadable")

        self._named, self._marks, self._stage = set(), {}, "loading"
        self.workspace.jobs.run("", lambda _: attempt.ask(), show, key="quiz question", failed=failed)

    def _enter(self, stage: str, feedback: Feedback | None = None) -> None:
        self._stage, self._feedback = stage, feedback
        self.timeline.on_create = partial(self._mark, None) if stage == "asking" else None
        self._render()

    def _name(self, value: str) -> None:
        if self._stage != "asking":
            return
        chosen = self.timeline.selection
        if chosen is not None and value != NORMAL:
            self._named = self._named - {NORMAL} | {value}
            self.timeline.selection = None
            self._mark(None, chosen.start_s, chosen.end_s)
        else:
            self._named = (self._named & {NORMAL} if value == NORMAL else self._named - {NORMAL}) ^ {value}
            self._render()

    def _mark(self, key: str | None, start_s: float, end_s: float) -> None:
        if self._stage == "asking":
            self._marks[key or uuid.uuid4().hex] = (start_s, end_s)
            self._render()

    def _remove_mark(self) -> None:
        """The chosen one, or else the last."""
        if self._stage == "asking" and self._marks:
            del self._marks[self.timeline.focus if self.timeline.focus in self._marks else list(self._marks)[-1]]
            self.timeline.focus = None
            self._render()

    def _clear_marks(self) -> None:
        self._marks = {}
        self._render()

    def _proceed(self) -> None:
        if self._attempt is not None and self._stage in ("answered", "unreadable"):
            self._ask(self._attempt)
        elif self._attempt is not None and self._stage == "asking":
            self._check(self._attempt)

    def _check(self, attempt: Attempt) -> None:
        if not self._named:
            raise UsageError("First say what you hear.")
        marks = list(self._marks.values())
        feedback = self.workspace.save(lambda: attempt.answer(self._named, marks))
        if feedback is None:
            return
        self._history.append(feedback.answer)
        self._enter("answered", feedback)
        self._render_list()
        judged = feedback.answer.events or feedback.answer.stray_marks
        verdicts = [_ON_TARGET if hit else _ASTRAY if judged else _MINE for hit in feedback.on_target]
        mine = [Mark(*span, verdict, "quiz") for span, verdict in zip(marks, verdicts, strict=True)]
        self.timeline.param.update(selection=None, focus=None)
        self.timeline.set_marks("mine", MarkRow("Your marks", mine, solid=True) if mine else None)
        draw_truth(self.timeline, feedback.clip)

    def _render(self) -> None:
        if self._stage == "asking":
            self.timeline.set_labels({key: Segment(*span, _MINE) for key, span in self._marks.items()})
        truth = self._feedback.answer.truth if self._feedback else []
        self._question.render(
            attempt=self._attempt,
            stage=self._stage,
            named=self._named,
            marks=self._marks,
            feedback=self._feedback,
            topics=list({topic.name: topic for name in truth for topic in topics_of(name)}.values()),
        )

    def _render_list(self) -> None:
        if self.active:
            self._list.render(
                quizzes=quizzes(self.workspace.study),
                chosen=self._attempt and self._attempt.quiz.id,
                student=self.workspace.rater,
                scores=class_totals(self._history),
            )
