"""Fit the detectors to a study's own labels, and measure them beside the shipped model."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np

from dsp.agreement import folds_by_person
from dsp.detectors.examples import Example
from dsp.detectors.fitting import Recipe
from dsp.detectors.model import FOLDS, train
from dsp.detectors.simulated import SIMULATED, simulated_examples
from dsp.detectors.validation import figures
from explorer.model.errors import StudyError, UsageError
from explorer.model.labels import LabelSet
from explorer.model.progress import Progress, no_progress
from explorer.model.recording import Recording
from explorer.study import Study
from explorer.workflows.detectors.material import Lesson, events_of, prepare
from explorer.workflows.detectors.report import Comparison, Report
from explorer.workflows.detectors.settings import DEFAULT_THRESHOLDS, SHIPPED, VERSION
from explorer.workflows.detectors.store import load_model, to_bytes
from explorer.workflows.opening.metadata import from_file_name
from explorer.workflows.review.raters import chosen_set, title
from explorer.workflows.review.verdicts import Opinion, opinions, sounds_in

_STUDY = "study"
_LEAST_PEOPLE = 2
"""With and without a finding. With fewer, a model that is tested on someone has nobody like them to learn from."""
_FEW_PEOPLE = 10
_NOT_ABOUT_QUALITY = ("wrong set-up", "other")
_SIMULATED_COUNT = 60
_STEPS = (100, 400)
_RATE = 1e-3
_READING_SHARE = 0.4


@dataclass(frozen=True)
class Training:
    """A trained model that nothing uses until it is kept (`keep_model`) and chosen (`detector_model`)."""

    content: bytes = field(repr=False)
    """The model's file."""
    report: Report


def train_detectors(
    study: Study, rater: str | LabelSet | None = None, *, seed: int = 0, jobs: int = 1, progress: Progress = no_progress
) -> Training:
    """Carry on the shipped model's training with one rater's finished recordings, cross-validated by person.

    Each person is scored by the networks of their fold, before and after those learn from the other folds.
    """
    if seed < 0:
        raise UsageError(f"seed must be 0 or more, not {seed}.")
    label_set = rater if isinstance(rater, LabelSet) else chosen_set(study, rater)
    said = opinions(study, label_set)
    recordings = [recording for recording in study.recordings() if recording.id in said]
    people = _people(recordings)
    lessons = [_lesson(study, recording, people[recording.id], said[recording.id]) for recording in recordings]
    lessons = [lesson for lesson in lessons if lesson.truth]
    _check_enough(lessons, label_set)
    examples, warnings = prepare(lessons, jobs=jobs, progress=part_of(progress, 0, _READING_SHARE))
    warnings += _check_enough(examples, label_set, warnings)

    shipped = load_model(SHIPPED)
    seen = _seen(recordings, people, shipped.about["folds"])
    folds = fold_of_each(examples, seed) | seen
    recipe = Recipe(steps=int(np.clip(len(examples), *_STEPS)), rate=_RATE, shares=_shares(examples))
    steps, total = itertools.count(1), recipe.steps * len(shipped.model.members)
    fitting = part_of(progress, _READING_SHARE, 1)
    # Simulated sound keeps the model from forgetting what hum, heart sounds and textbook findings are.
    extra = list(simulated_examples(_SIMULATED_COUNT, np.random.default_rng(seed)))
    model, judged = train(
        shipped.model, examples, folds, recipe, extra=extra, seed=seed, on_step=lambda: fitting(next(steps), total)
    )

    before = [(shipped.model.held_out(one, folds[one.person]), shipped.model.calibration) for one in examples]
    comparisons = tuple(map(Comparison, figures(before, DEFAULT_THRESHOLDS), figures(judged, DEFAULT_THRESHOLDS)))
    taught = {example.person for example in examples}
    seen_people = tuple(sorted(taught & set(seen)))
    named = {one.person for one in recordings if one.person and people[one.id] in taught}
    about = {"seed": seed, "from": VERSION, "people": sorted(named | set(shipped.about["people"]))}
    now = datetime.now(UTC).isoformat(timespec="seconds")
    cautions = (*warnings, *_cautions(recordings, seen_people))
    return Training(to_bytes(model, about), Report(title(label_set), now, comparisons, seen_people, cautions))


def fold_of_each(examples: Sequence[Example], seed: int) -> dict[str, int]:
    people = [example.person for example in examples]
    strata = [f"{one.source} {sorted(name for name, true in one.truth.items() if true)}" for one in examples]
    return dict(zip(people, folds_by_person(people, FOLDS, seed=seed, strata=strata).tolist(), strict=True))


def _people(recordings: Sequence[Recording]) -> dict[str, str]:
    """Whose each recording is. People who share an identical file count as one, lest it be on both sides."""
    people = {recording.id: recording.person or recording.path for recording in recordings}
    first: dict[str, str] = {}
    for recording in recordings:
        kept, dropped = people[first.setdefault(recording.content_hash, recording.id)], people[recording.id]
        if kept != dropped:
            people = {key: kept if person == dropped else person for key, person in people.items()}
    return people


def _lesson(study: Study, recording: Recording, person: str, opinion: Opinion) -> Lesson:
    events = events_of([label.segment for label in opinion.segments])
    truth: dict[str, bool] = {}
    if opinion.verdict == "excluded":
        notes = [label.segment.note.lower() for label in opinion.verdict_labels]
        truth, events = ({} if any(note.startswith(_NOT_ABOUT_QUALITY) for note in notes) else {"poor": True}), ()
    elif (sounds := sounds_in(opinion.verdict)) is not None:
        kinds = {event[2] for event in events}
        truth = {"poor": False, **{name: name in sounds | kinds for name in ("wheeze", "crackle")}}
        if "tonal" in kinds and "wheeze" not in kinds:
            # The verdict folds rhonchi and stridor into wheeze. The detector is taught neither for nor against them.
            del truth["wheeze"]
    return Lesson(study.resolve(recording.path), person, _STUDY, truth, events, recording.channel, recording.block)


def _check_enough(cases: Sequence[Lesson | Example], label_set: LabelSet, left_out: Sequence[str] = ()) -> list[str]:
    """Refuses labels that can teach nothing, and warns of each detector that has few."""
    counts = Counter(key[:2] for key in {(name, true, one.person) for one in cases for name, true in one.truth.items()})
    fewest = {name: min(counts[name, True], counts[name, False]) for name in ("wheeze", "crackle", "poor")}
    if max(fewest.values()) < _LEAST_PEOPLE:
        raise StudyError(
            f"{label_set.rater} has too few finished recordings to train on. Training needs at least {_LEAST_PEOPLE} "
            f"people with wheezes (or crackles, or poor sound) and {_LEAST_PEOPLE} without; dozens are better."
            + "".join(f" {sentence}" for sentence in left_out[:1])
        )
    words = {"wheeze": "wheezes", "crackle": "crackles", "poor": "poor sound"}
    return [
        f"People with {words[name]}: {counts[name, True]}; without: {counts[name, False]}. That is too few to judge by."
        for name, count in fewest.items()
        if count < _FEW_PEOPLE
    ]


def _seen(recordings: Sequence[Recording], people: Mapping[str, str], folds: Mapping[str, int]) -> dict[str, int]:
    """The shipped model's fold of each person whom it knows, told by the public data sets' file names."""
    named = ((people[recording.id], from_file_name(recording.path).person) for recording in recordings)
    return {person: folds[public] for person, public in named if public and public in folds}


def _shares(examples: Sequence[Example]) -> tuple[tuple[str, float], ...]:
    return ((SIMULATED, 0.1 * len(examples) / _SIMULATED_COUNT),)


def _cautions(recordings: Sequence[Recording], seen_people: Sequence[str]) -> list[str]:
    cautions = []
    if seen_people:
        cautions.append(
            f"The shipped model was trained on {len(seen_people)} of these people. Here each is scored only by its "
            "networks that never heard them; in analyze and evaluate their results are flattered."
        )
    if unnamed := sum(recording.person is None for recording in recordings):
        cautions.append(
            f"Recordings with no patient: {unnamed}. Each counts as a person of its own, which flatters the trained "
            "model if several are from one person."
        )
    return cautions


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """Reports one stage of the work as the given part of the whole."""
    return lambda done, total: progress(round(1000 * (start + (end - start) * done / max(total, 1))), 1000)
