"""A model is one team of networks for each fold of people, so training it is also its cross-validation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from dsp.detectors.calibration import UNCALIBRATED, Heard, calibrate
from dsp.detectors.examples import Example
from dsp.detectors.fitting import Recipe, fit
from dsp.detectors.listen import mean_logits
from dsp.detectors.network import Weights, initial_weights
from dsp.detectors.scoring import Calibration
from dsp.detectors.validation import Judged

FOLDS = 5


@dataclass(frozen=True, eq=False)
class Model:
    members: tuple[Weights, ...] = field(repr=False)
    """Member i was trained without the people of fold i % FOLDS. New sound gets the mean of all."""
    calibration: Calibration = field(repr=False)

    def held_out(self, example: Example, fold: int) -> Heard:
        return Heard(example, mean_logits(self.members[fold::FOLDS], example.versions[0][0]))


def untrained(examples: Sequence[Example], *, members: int, width: int, seed: int) -> Model:
    random = np.random.default_rng(seed)
    sample = np.vstack([example.versions[-1][0][::8] for example in examples]).astype(np.float32)
    return Model(tuple(initial_weights(sample, width, random) for _ in range(members)), UNCALIBRATED)


def train(
    start: Model,
    examples: Sequence[Example],
    folds: Mapping[str, int],
    recipe: Recipe,
    *,
    extra: Sequence[Example] = (),
    seed: int = 0,
    on_step: Callable[[], None] = lambda: None,
) -> tuple[Model, list[Judged]]:
    """The trained model, and each example as judged without its person. `folds` is by person.

    `extra` examples teach, but are neither scored nor calibrated on. They too stay out of their person's fold.
    """
    members = []
    for number, weights in enumerate(start.members):
        taught = [example for example in (*examples, *extra) if folds.get(example.person) != number % FOLDS]
        members.append(fit(weights, taught, recipe, np.random.default_rng([seed, number]), on_step))
    fitted = Model(tuple(members), start.calibration)
    heard = [fitted.held_out(example, folds[example.person]) for example in examples]
    return Model(fitted.members, calibrate(heard, start.calibration)), judged_by_fold(heard, folds, start.calibration)


def judged_by_fold(heard: Sequence[Heard], folds: Mapping[str, int], earlier: Calibration) -> list[Judged]:
    """Each recording, with a calibration fitted to the other folds."""
    without = [calibrate([one for one in heard if folds[one.example.person] != fold], earlier) for fold in range(FOLDS)]
    return [(one, without[folds[one.example.person]]) for one in heard]
