import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from dsp.detectors import calibration
from dsp.detectors.examples import Example
from dsp.detectors.fitting import Recipe
from dsp.detectors.frames import FRAME_S
from dsp.detectors.model import FOLDS, train, untrained
from dsp.detectors.network import DILATIONS, WHEEZE, Tape, backward, forward, initial_weights

QUICK = Recipe(steps=60, rate=2e-2, width=8)


def toy_examples(count=20, *, timed=True, seed=0):
    """Feature 0 rises during a wheeze."""
    random = np.random.default_rng(seed)
    for number in range(count):
        wheezy = number % 2 == 0
        features = random.normal(size=(128, 4))
        features[40:60, 0] += 5 * wheezy
        events = ((40 * FRAME_S, 60 * FRAME_S, "wheeze"),) * (wheezy and timed)
        yield Example(str(number), f"p{number}", "toy", {"wheeze": wheezy}, events, ((features.astype("f2"), 1.0),))


def trained(examples, recipe=QUICK):
    folds = {f"p{number}": number % FOLDS for number in range(20)}
    start = untrained(list(toy_examples(seed=9)), members=FOLDS, width=recipe.width, seed=0)
    return train(start, examples, folds, recipe)


def test_gradients_match_finite_differences():
    random = np.random.default_rng(0)
    features = random.normal(size=(40, 2, 3))
    weights = {name: w.astype(float) for name, w in initial_weights(features[:, 0], 4, random).items()}
    weights = {name: w + random.normal(0, 0.05, w.shape) for name, w in weights.items()}
    tape = Tape(np.random.default_rng(1), 0.2)
    slope = random.normal(size=forward(weights, features, tape).shape)

    def loss(name, step):
        return (
            forward({**weights, name: weights[name] + step}, features, Tape(np.random.default_rng(1), 0.2)) * slope
        ).sum()

    gradients = backward(weights, tape, slope)
    assert len(gradients) == 2 * (len(DILATIONS) + 2)
    for name, gradient in gradients.items():
        step = 1e-7 * random.normal(size=gradient.shape)
        assert (gradient * step).sum() == pytest.approx((loss(name, step) - loss(name, -step)) / 2, rel=1e-4)


@pytest.mark.parametrize("timed", [True, False])
def test_it_learns_where_a_finding_is_even_from_verdicts_alone(timed):
    _, judged = trained(list(toy_examples(timed=timed)))
    logits = np.mean([heard.logits[:, WHEEZE] for heard, _ in judged if heard.example.truth["wheeze"]], axis=0)
    assert logits[40:60].mean() > logits[80:].mean() + 1


def test_a_persons_labels_never_reach_the_network_that_scores_them():
    examples = list(toy_examples())
    first = examples[0]
    flipped = [Example(first.name, first.person, "toy", {"wheeze": False}, (), first.versions), *examples[1:]]
    (_, one), (_, other) = (trained(given, Recipe(steps=4, width=4)) for given in (examples, flipped))
    assert np.array_equal(one[0][0].logits, other[0][0].logits)
    assert not np.array_equal(one[1][0].logits, other[1][0].logits)


def test_calibration_agrees_with_scikit_learn_and_ignores_a_single_class():
    random = np.random.default_rng(0)
    evidence = random.normal(size=(20_000, 1))
    truth = random.random(len(evidence)) < 1 / (1 + np.exp(1 - 1.5 * evidence[:, 0]))
    earlier = np.array([1.0, 0.0])
    fitted = calibration._logistic(list(zip(evidence, truth, strict=True)), earlier, balanced=False)
    theirs = LogisticRegression().fit(evidence, truth)
    assert fitted == pytest.approx([theirs.coef_[0, 0], theirs.intercept_[0]], abs=0.02)
    assert calibration._logistic([([3.0], True)], earlier, balanced=False) == pytest.approx(earlier)
