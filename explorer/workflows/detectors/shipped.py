"""Train the model that Breathmark ships, from the public data sets."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from dsp.blocks import resample
from dsp.detectors.examples import Example
from dsp.detectors.fitting import Recipe
from dsp.detectors.frames import RATE_HZ
from dsp.detectors.model import FOLDS, train, untrained
from dsp.detectors.simulated import MIXED, SIMULATED, mixed_example, simulated_examples
from dsp.detectors.validation import Figure, figures
from explorer.formats.discover import find_sounds
from explorer.formats.labels.reading import read_label_file
from explorer.formats.sound import read_sound
from explorer.model.errors import InputError
from explorer.model.progress import Progress, no_progress
from explorer.workflows.detectors.material import Lesson, events_of, prepare
from explorer.workflows.detectors.settings import DEFAULT_THRESHOLDS
from explorer.workflows.detectors.store import to_bytes
from explorer.workflows.detectors.training import fold_of_each, part_of
from explorer.workflows.opening.metadata import from_file_name
from explorer.workflows.review.verdicts import sounds_in

RECIPE = Recipe(shares=((SIMULATED, 0.08), (MIXED, 0.35), ("kauh", 0.4), ("rrujo", 1.5)))
_MEMBERS = 2 * FOLDS
_SIMULATED_COUNT = 800
_READING_SHARE = 0.4


def train_shipped(
    data: Path, *, seed: int = 0, jobs: int = 1, progress: Progress = no_progress
) -> tuple[bytes, list[Figure]]:
    """The model's file, and its cross-validated figures. `data` holds the folders sprsound, kauh and rrujo."""
    examples = real_examples(data, jobs=jobs, progress=part_of(progress, 0, _READING_SHARE))
    random = np.random.default_rng(seed)
    extra = [*simulated_examples(_SIMULATED_COUNT, random), *_mixed(examples, random)]
    folds = fold_of_each(examples, seed)
    steps, fitting = itertools.count(1), part_of(progress, _READING_SHARE, 1)
    model, judged = train(
        untrained(examples, members=_MEMBERS, width=RECIPE.width, seed=seed),
        examples,
        folds,
        RECIPE,
        extra=extra,
        seed=seed,
        on_step=lambda: fitting(next(steps), _MEMBERS * RECIPE.steps),
    )
    found = figures(judged, DEFAULT_THRESHOLDS)
    about = {"seed": seed, "people": sorted(folds), "folds": folds, "figures": list(map(asdict, found))}
    return to_bytes(model, about), found


def real_examples(data: Path, *, jobs: int = 1, progress: Progress = no_progress) -> list[Example]:
    lessons = [*map(_sprsound, _files(data / "sprsound")), *map(_kauh, _files(data / "kauh"))]
    lessons += map(_rrujo, _files(data / "rrujo"))
    examples, left_out = prepare([lesson for lesson in lessons if lesson.truth], jobs=jobs, progress=progress)
    if left_out:
        raise InputError(data, f"every recording is needed. {left_out[0]}")
    return examples


def _files(folder: Path) -> list[Path]:
    found = find_sounds([folder]) if folder.is_dir() else []
    if not found:
        raise InputError(folder, "this data set's recordings are not here. See docs/models.md.")
    return found


def _person(path: Path) -> str:
    if (person := from_file_name(path).person) is None:
        raise InputError(path, "this name is not one of the data set's, so its person is unknown.")
    return person


def _sprsound(path: Path) -> Lesson:
    segments = [entry.segment for entry in read_label_file(path.with_suffix(".json")).entries]
    if any(segment.label == "excluded" for segment in segments):
        return Lesson(path, _person(path), "sprsound", {"poor": True})
    events = events_of(segments)
    truth = {name: any(event[2] == name for event in events) for name in ("wheeze", "crackle")}
    return Lesson(path, _person(path), "sprsound", {**truth, "poor": False}, events, copies=2 + any(truth.values()))


def _kauh(path: Path) -> Lesson:
    sounds = sounds_in(read_label_file(path).entries[0].segment.label)
    truth = {} if sounds is None else {"wheeze": "wheeze" in sounds, "crackle": "crackle" in sounds, "poor": False}
    return Lesson(path, _person(path), "kauh", truth, copies=3)


def _rrujo(path: Path) -> Lesson:
    """Volunteers breathing to a pace, with no labels for sounds. They are taken to have none."""
    return Lesson(path, _person(path), "rrujo", {"wheeze": False, "crackle": False}, copies=0)


def _mixed(examples: Sequence[Example], random: np.random.Generator) -> Iterator[Example]:
    """KAUH gives no times. Simulated findings in its normal recordings show what to listen for in an adult."""
    for example in examples:
        if example.source == "kauh" and not any(example.truth.values()):
            sound = read_sound(Path(example.name))
            samples = resample(sound.samples, sound.rate_hz, target_hz=RATE_HZ)
            yield from (mixed_example(example, samples, kind, random) for kind in ("wheeze", "crackle") * 2)
