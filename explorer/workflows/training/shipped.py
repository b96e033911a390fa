"""Train the model that Breathmark ships, from the public data sets."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from dsp.blocks import resample
from dsp.detectors.examples import Example
from dsp.detectors.fitting import Recipe
from dsp.detectors.frames import RATE_HZ
from dsp.detectors.model import FOLDS, train, untrained
from dsp.detectors.simulated import MIXED, SIMULATED, mixed_example, simulated_examples
from dsp.detectors.validation import HeldOutScore, figures
from explorer.engine.cases import Case, find_cases
from explorer.engine.models.store import to_bytes
from explorer.formats.labels.reading import read_label_file
from explorer.formats.sound import read_sound
from explorer.model.errors import InputError
from explorer.model.progress import Progress, no_progress
from explorer.model.truth import POOR, WHEEZE
from explorer.workflows.labels.truth import has_finding
from explorer.workflows.training.material import Copies, prepare
from explorer.workflows.training.training import DEFAULT_THRESHOLDS, fold_of_each, part_of

RECIPE = Recipe(shares=((SIMULATED, 0.08), (MIXED, 0.35), ("kauh", 0.4), ("rrujo", 1.5)))
COPIES: Copies = {"sprsound": (2, 3), "kauh": (3, 3), "rrujo": (0, 0)}
_MEMBERS = 2 * FOLDS
_SIMULATED_COUNT = 800
_READING_SHARE = 0.4


def train_shipped(
    data: Path, *, seed: int = 0, jobs: int = 1, progress: Progress = no_progress
) -> tuple[bytes, list[HeldOutScore]]:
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


def real_examples(
    data: Path, copies: Copies = COPIES, *, jobs: int = 1, progress: Progress = no_progress
) -> list[Example]:
    cases = [_labelled(case, source) for source in copies for case in find_cases([data / source])]
    cases = [case for case in cases if has_finding(POOR, case.labels) or has_finding(WHEEZE, case.labels) is not None]
    examples, left_out = prepare(cases, copies, jobs=jobs, progress=progress)
    if left_out:
        raise InputError(data, f"every recording is needed. {left_out[0]}")
    # Nobody judged the quality of RRuJO's sound.
    return [
        replace(one, truth={"wheeze": False, "crackle": False}) if one.source == "rrujo" else one for one in examples
    ]


def _labelled(case: Case, source: str) -> Case:
    if not case.path.is_file():
        raise InputError(case.path, "this data set's recordings are not here. See docs/models.md.")
    if case.person is None:
        raise InputError(case.path, "this name is not one of the data set's, so its person is unknown.")
    # RRuJO's volunteers breathe to a pace, with no labels for sounds. They are taken to have none.
    file = {"sprsound": case.path.with_suffix(".json"), "kauh": case.path}.get(source)
    labels = tuple(entry.segment for entry in read_label_file(file).entries) if file else ()
    return replace(case, labels=labels, attributes={"source": source})


def _mixed(examples: Sequence[Example], random: np.random.Generator) -> Iterator[Example]:
    """KAUH gives no times. Simulated findings in its normal recordings show what to listen for in an adult."""
    for example in examples:
        if example.source == "kauh" and not any(example.truth.values()):
            sound = read_sound(Path(example.name))
            samples = resample(sound.samples, sound.rate_hz, target_hz=RATE_HZ)
            yield from (mixed_example(example, samples, kind, random) for kind in ("wheeze", "crackle") * 2)
