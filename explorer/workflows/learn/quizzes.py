"""Quizzes and their questions, from simulated cases or a study's labels."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from itertools import cycle, islice

import numpy as np

from dsp.simulate import EXAMPLES, example
from explorer.model.errors import UsageError
from explorer.model.labels import LabelSet, Segment
from explorer.study import Study
from explorer.workflows.learn.clips import Clip, cut, recorded_sound, simulated_clip
from explorer.workflows.learn.stored import store, stored
from explorer.workflows.review.verdicts import APART, Opinion, folded, opinions, sounds_in

NORMAL = "normal"
MOST_QUESTIONS = 100
_KIND = "quiz"
_SIMULATED_CLASSES = (NORMAL, "wheeze", "rhonchus", "stridor", "fine crackle", "coarse crackle", "pleural rub")
_NOT_ASKED = {NORMAL, "inspiration", "expiration", "apnoea", "artefact"}
_EXCERPT_S = 20
_LONGEST_WHOLE_S = 60

Draw = tuple[str, float]
"""A simulated case and its seed, or a recording's id and a number from 0 to 1 that places its excerpt."""


@dataclass(frozen=True)
class Quiz:
    id: str
    name: str
    questions: int
    set_id: str | None = None
    """The labels that are the answers. None for simulated cases."""
    fold: bool = False
    """Whether subtypes count as wheeze or crackle."""
    noise_db: float = -24
    """Of simulated cases."""


BUILT_IN = (
    Quiz("simulated", "Simulated: clear sounds", len(EXAMPLES)),
    Quiz("simulated noisy", "Simulated: in a noisy room", len(EXAMPLES), noise_db=3),
)


@dataclass(frozen=True)
class Question:
    clip: Clip
    """Its segments are part of the answer."""
    truth: frozenset[str]
    source: str
    """For the teacher: the recording's path, or the simulated case and its seed."""


@dataclass(frozen=True)
class Paper:
    """One student's draw. A question is simulated or read only when its turn comes."""

    choices: tuple[str, ...]
    draws: list[Draw] = field(repr=False)
    """All that `paper_of` needs to make the same paper again."""
    questions: list[Callable[[], Question]] = field(repr=False)


@dataclass(frozen=True)
class _Case:
    recording_id: str
    truth: frozenset[str]
    segments: tuple[Segment, ...]


def quizzes(study: Study) -> list[Quiz]:
    own = (Quiz(**{**fields, "id": name}) for name, fields in stored(study, _KIND).items())
    return [*BUILT_IN, *sorted(own, key=lambda quiz: quiz.name.casefold())]


def add_quiz(
    study: Study, name: str, label_set: LabelSet, *, questions: int = 10, fold: bool = True, rater: str | None = None
) -> Quiz:
    """A quiz on the recordings that are finished in a label set. It follows later changes to those labels."""
    name = " ".join(name.split())
    if not name or name.casefold() in {quiz.name.casefold() for quiz in quizzes(study)}:
        raise UsageError("Give the quiz a name that no other quiz has.")
    if not 1 <= questions <= MOST_QUESTIONS:
        raise UsageError(f"A quiz has 1 to {MOST_QUESTIONS} questions, not {questions}.")
    quiz = Quiz("", name, questions, label_set.id, fold)
    draw_paper(study, quiz, np.random.default_rng(0))  # Refuses labels that make no quiz.
    fields = {key: value for key, value in asdict(quiz).items() if key not in ("id", "noise_db")}
    return replace(quiz, id=store(study, _KIND, fields, rater=rater))


def remove_quiz(study: Study, quiz_id: str, *, rater: str | None = None) -> None:
    """Its scores stay."""
    study.save_document(_KIND, quiz_id, None, rater=rater)


def draw_paper(study: Study, quiz: Quiz, rng: np.random.Generator) -> Paper:
    if quiz.set_id is None:
        # Drawn from two of each, so that the last answers can't be told by elimination.
        names = rng.permutation(2 * EXAMPLES)[: quiz.questions].tolist()
        return paper_of(study, quiz, _SIMULATED_CLASSES, [(name, int(rng.integers(1 << 31))) for name in names])
    cases = _cases(study, quiz.set_id, quiz.fold)
    added = sorted({name for case in cases for name in case.truth} - {NORMAL})
    if not added:
        raise UsageError("These labels make no quiz: no finished recording has a wheeze, a crackle or another sound.")
    drawn = list(islice(_in_turns(cases, rng), quiz.questions))
    draws = [(drawn[index].recording_id, rng.random()) for index in rng.permutation(len(drawn))]
    return _recorded_paper(study, cases, (NORMAL, *added), draws)


def paper_of(study: Study, quiz: Quiz, choices: tuple[str, ...], draws: list[Draw]) -> Paper:
    """The questions of an earlier draw, with the answers that the labels give now."""
    if quiz.set_id is None:
        return Paper(choices, draws, [partial(_simulated, name, quiz.noise_db, int(seed)) for name, seed in draws])
    return _recorded_paper(study, _cases(study, quiz.set_id, quiz.fold), choices, draws)


def _recorded_paper(study: Study, cases: list[_Case], choices: tuple[str, ...], draws: list[Draw]) -> Paper:
    answerable = {case.recording_id: case for case in cases if case.truth <= set(choices)}
    return Paper(choices, draws, [partial(_recorded, study, answerable.get(key), chance) for key, chance in draws])


def _simulated(name: str, noise_db: float, seed: int) -> Question:
    clip = simulated_clip(example(name, seed=seed, noise_db=noise_db))
    return Question(clip, _classes(clip.segments), f"simulated {name}, seed {seed}")


def _classes(segments: Sequence[Segment]) -> frozenset[str]:
    return frozenset({segment.label for segment in segments} or {NORMAL})


def _cases(study: Study, set_id: str, fold: bool) -> list[_Case]:
    label_set = next(found for found in study.label_sets() if found.id == set_id)
    if any(set_id in (s.set_id, s.repeat_set_id) for run in study.blind_sessions() if run.running for s in run.seats):
        raise UsageError("These labels belong to a blind session that is still running.")
    present = {recording.id for recording in study.recordings() if recording.file_state == "present"}
    found = (_case(key, opinion, fold) for key, opinion in sorted(opinions(study, label_set, fold=fold).items()))
    return [case for case in found if case and case.recording_id in present]


def _case(recording_id: str, opinion: Opinion, fold: bool) -> _Case | None:
    """None where the labels give no clear answer: unsure, excluded, or a verdict that the segments contradict."""
    timed = [replace(label.segment, label=folded(label.segment.label, fold)) for label in opinion.segments]
    segments = tuple(segment for segment in timed if segment.label not in _NOT_ASKED)
    if opinion.verdict in APART[:2] or (opinion.verdict in APART and not segments):
        return None
    if not segments:
        named = sounds_in(opinion.verdict)
        heard = ({opinion.verdict} if named is None else named) - _NOT_ASKED
        return _Case(recording_id, frozenset(heard or {NORMAL}), ()) if heard or opinion.verdict == NORMAL else None
    drawn = {folded(segment.label) for segment in segments} & {"wheeze", "crackle"}
    if sounds_in(folded(opinion.verdict)) not in (None, drawn):
        return None
    return _Case(recording_id, _classes(segments), segments)


def _in_turns(cases: list[_Case], rng: np.random.Generator) -> Iterator[_Case]:
    """Each case once, with the classes taking turns: a study's recordings are mostly normal."""
    left = [cases[index] for index in rng.permutation(len(cases))]
    for name in cycle(rng.permutation(sorted({name for case in cases for name in case.truth})).tolist()):
        if not left:
            return
        index = next((index for index, case in enumerate(left) if name in case.truth), None)
        if index is not None:
            yield left.pop(index)


def _recorded(study: Study, case: _Case | None, chance: float) -> Question:
    if case is None:
        raise UsageError("This question has been withdrawn, because its recording or its labels have changed.")
    recording = study.recording(case.recording_id)
    sound = recorded_sound(study, case.recording_id)
    simulated = recording.attributes.get("simulated") == "yes"
    if sound.duration_s <= _LONGEST_WHOLE_S:
        return Question(cut(sound, case.segments, 0, sound.duration_s, simulated=simulated), case.truth, recording.path)
    if not case.segments and NORMAL not in case.truth:
        # Nobody said where in this long recording the sound is, so any excerpt might miss it.
        return Question(Clip(replace(sound, name="recording", warnings=()), ()), case.truth, recording.path)
    start_s = chance * (sound.duration_s - _EXCERPT_S)
    if case.segments:
        index, part = divmod(chance * len(case.segments), 1)
        wanted_s = (case.segments[int(index)].start_s or 0) - (0.1 + 0.6 * part) * _EXCERPT_S
        start_s = min(max(wanted_s, 0), sound.duration_s - _EXCERPT_S)
    clip = cut(sound, case.segments, start_s, start_s + _EXCERPT_S, simulated=simulated)
    return Question(clip, _classes(clip.segments), recording.path)
