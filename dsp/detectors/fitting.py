"""Fit the network to frames where times are marked, and to whole recordings where only a verdict is known."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dsp.detectors.examples import Example
from dsp.detectors.frames import Floats
from dsp.detectors.network import CRACKLE, HEADS, POOR, WHEEZE, Tape, Weights, backward, forward, sigmoid
from dsp.detectors.optimiser import Optimiser

_CROP = 128
_BATCH = 16
_POOLED = [WHEEZE, CRACKLE]
_POOLED_BIAS = 1.5
"""A finding fills about a fifth of a recording, which lowers the pooled logit by this much."""


@dataclass(frozen=True)
class Recipe:
    steps: int = 2200
    rate: float = 4e-3
    decay: float = 0.3
    dropout: float = 0.1
    jitter: float = 0.1
    """Each feature of a crop is shifted by this many of its standard deviations, as another device might."""
    blend: float = 0.8
    pooled: float = 0.3
    """The weight of a whole crop's verdict beside its frames'."""
    heads: tuple[float, ...] = (4.0, 2.0, 1.0, 0.5, 0.2)
    width: int = 48
    shares: tuple[tuple[str, float], ...] = ()
    """How much more often than other recordings those of a source are drawn."""


def fit(
    start: Weights,
    examples: Sequence[Example],
    recipe: Recipe,
    random: np.random.Generator,
    on_step: Callable[[], None] = lambda: None,
) -> Weights:
    """Train a copy of `start`. The result is a running average, which generalises better."""
    weights = {name: values.copy() for name, values in start.items()}
    average = {name: values.copy() for name, values in start.items()}
    optimiser = Optimiser(start)
    drawn = random.choice(len(examples), (recipe.steps, _BATCH), p=_chances(examples, recipe))
    for step, chosen in enumerate(drawn, 1):
        crops = [_crop(examples[index], random) for index in chosen]
        features, target, weight, verdict = (np.stack(part, axis=-2) for part in zip(*crops, strict=True))
        features, target, weight, verdict = _blended(features, target, weight, verdict, recipe.blend, random)
        shift = recipe.jitter * weights["spread"] * random.standard_normal(features.shape[1:], np.float32)
        tape = Tape(random, recipe.dropout)
        logits = forward(weights, features + shift, tape)
        slope = _slope(logits, target, weight, verdict, recipe)
        rate = recipe.rate * min(step / 30, 1.1 - step / recipe.steps)
        for name, gradient in backward(weights, tape, slope).items():
            weights[name] -= rate * (optimiser.direction(name, gradient, step) + recipe.decay * weights[name])
            average[name] += (weights[name] - average[name]) * min(8 / step, 1)
        on_step()
    return average


def _chances(examples: Sequence[Example], recipe: Recipe) -> np.ndarray:
    """Findings are rare, so they are drawn more often; a person with many recordings, less often."""
    kinds = [(example.person, *(bool(example.truth.get(head)) for head in HEADS)) for example in examples]
    alike, shares = Counter(kinds), dict(recipe.shares)
    chances = np.array(
        [
            shares.get(example.source, 1) * (2 if any(kind[1:]) else 1) / alike[kind] ** 0.4
            for example, kind in zip(examples, kinds, strict=True)
        ]
    )
    return chances / chances.sum()


def _crop(example: Example, random: np.random.Generator) -> tuple[Floats, Floats, Floats, Floats]:
    """Features, frame targets, their weights, and the verdicts (NaN where unknown) of a random stretch."""
    version = random.integers(len(example.versions))
    features, (target, weight) = example.versions[version][0], example.targets[version]
    start = random.integers(max(len(features) - _CROP, 0) + 1)
    rows = slice(start, start + _CROP) if len(features) >= _CROP else np.arange(_CROP) % len(features)
    verdict = np.array([example.truth.get(HEADS[head], np.nan) for head in _POOLED], np.float32)
    for place, head in enumerate(_POOLED):
        if verdict[place] == 1 and target[:, head].any() and not target[rows, head].any():
            verdict[place] = np.nan
    return features[rows].astype(np.float32), target[rows], weight[rows], verdict


def _blended(
    features: Floats, target: Floats, weight: Floats, verdict: Floats, blend: float, random: np.random.Generator
) -> tuple[Floats, Floats, Floats, Floats]:
    """Mixup: each crop, with its answers, takes in a little of its neighbour in the batch."""
    share = random.beta(blend, blend, (_BATCH, 1)).astype(np.float32)
    share = np.minimum(share, 1 - share)

    def mixed(values: Floats) -> Floats:
        return values + share * (np.roll(values, 1, axis=-2) - values)

    both = mixed(weight)
    answers = np.divide(mixed(target * weight), both, out=np.zeros_like(both), where=both > 0)
    return mixed(features), answers, both, mixed(verdict)


def _slope(logits: Floats, target: Floats, weight: Floats, verdict: Floats, recipe: Recipe) -> Floats:
    """The slope of the cross-entropies: by frame, and of each recording's pooled logit."""
    slope = (sigmoid(logits) - target) * weight / _CROP
    slope[..., POOR] += (sigmoid(logits[..., POOR].mean(axis=0)) - target[..., POOR]) * weight[..., POOR] / _CROP
    findings = logits[..., _POOLED]
    peak = findings.max(axis=0)
    odds = np.exp(np.maximum(findings - peak, -30))
    error = np.nan_to_num(sigmoid(peak + np.log(odds.mean(axis=0)) + _POOLED_BIAS) - verdict)
    slope[..., _POOLED] += recipe.pooled * error * odds / odds.sum(axis=0)
    return slope * np.array(recipe.heads, np.float32) / _BATCH
