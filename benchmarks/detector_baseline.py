"""Gradient boosting on the detectors' own features, folds and scoring: what the network has to beat.

python benchmarks/detector_baseline.py DATA
"""

import sys
from pathlib import Path

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from dsp.detectors.calibration import FINDINGS, UNCALIBRATED, Heard
from dsp.detectors.examples import Example
from dsp.detectors.frames import moving_mean
from dsp.detectors.model import FOLDS, judged_by_fold
from dsp.detectors.network import CRACKLE, HEADS, WHEEZE
from dsp.detectors.validation import figures
from explorer.cli.output import print_table
from explorer.workflows.training.report import figure_table
from explorer.workflows.training.shipped import real_examples
from explorer.workflows.training.training import DEFAULT_THRESHOLDS, fold_of_each

CLEAR_FRAMES_KEPT = 0.08


def with_context(features: np.ndarray) -> np.ndarray:
    """Each feature's mean over 0.2 s and over 0.8 s."""
    return np.hstack([moving_mean(features.astype(np.float32), width) for width in (3, 13)])


def boosted(examples: list[Example], head: int) -> HistGradientBoostingClassifier:
    random, rows, truth = np.random.default_rng(0), [], []
    for example in examples:
        for (features, _), (target, weight) in zip(example.versions[:2], example.targets, strict=False):
            kept = random.random(len(features)) < np.where(target[:, head], 1, CLEAR_FRAMES_KEPT * weight[:, head])
            rows.append(with_context(features)[kept])
            truth.append(target[kept, head])
    trees = HistGradientBoostingClassifier(max_iter=150, max_bins=63, max_features=0.3, early_stopping=False)
    return trees.set_params(random_state=0).fit(np.vstack(rows), np.concatenate(truth))


def main(data: Path) -> None:
    examples = real_examples(data)
    folds, heard = fold_of_each(examples, 0), []
    for fold in range(FOLDS):
        taught = [example for example in examples if folds[example.person] != fold]
        tested = [example for example in examples if folds[example.person] == fold]
        frames = np.vstack([with_context(example.versions[0][0]) for example in tested])
        logits = np.zeros((len(frames), len(HEADS)), np.float32)
        for head in (WHEEZE, CRACKLE):
            logits[:, head] = boosted(taught, head).decision_function(frames) + np.log(CLEAR_FRAMES_KEPT)
        ends = np.cumsum([len(example.versions[0][0]) for example in tested])
        heard += map(Heard, tested, np.split(logits, ends[:-1]))
    found = figures(judged_by_fold(heard, folds, UNCALIBRATED), DEFAULT_THRESHOLDS)
    print_table(*figure_table(figure for figure in found if figure.detector in FINDINGS))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
