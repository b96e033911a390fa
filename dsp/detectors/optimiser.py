"""Which way each weight moves: Muon (Jordan et al. 2024) for the hidden layers' matrices, Adam for the rest."""

import numpy as np

from dsp.detectors.frames import Floats
from dsp.detectors.network import DILATIONS, Weights

_HIDDEN = frozenset(f"w{layer}" for layer in range(len(DILATIONS) + 1))
_MOMENTUM = 0.95
_USUAL_STEP = 0.2
"""About the root mean square of Adam's steps, so that one learning rate serves both."""
_QUINTIC = (3.4445, -4.775, 2.0315)
"""Five rounds of this odd polynomial take all but the tiniest singular values to between 0.68 and 1.21."""


class Optimiser:
    def __init__(self, weights: Weights) -> None:
        self._moments = {name: np.zeros((2, *values.shape), np.float32) for name, values in weights.items()}

    def direction(self, name: str, gradient: Floats, step: int) -> Floats:
        """What to subtract from a weight, for a learning rate of 1. Steps count from 1."""
        moments = self._moments[name]
        return _muon(moments[0], gradient) if name in _HIDDEN else _adam(moments, gradient, step)


def _adam(moments: Floats, gradient: Floats, step: int) -> Floats:
    moments[0] += 0.1 * (gradient - moments[0])
    moments[1] += 0.01 * (gradient**2 + 1e-20 - moments[1])
    return moments[0] / (1 - 0.9**step) / (np.sqrt(moments[1] / (1 - 0.99**step)) + 1e-8)


def _muon(momentum: Floats, gradient: Floats) -> Floats:
    """The features are much alike, so a few directions swamp a gradient. This gives the faint ones an equal say."""
    momentum += (1 - _MOMENTUM) * (gradient - momentum)
    ahead = gradient + _MOMENTUM * (momentum - gradient)
    return orthogonalised(ahead) * (_USUAL_STEP * max(gradient.shape) ** 0.5)


def orthogonalised(matrix: Floats) -> Floats:
    """The same singular vectors, with singular values near 1. It is several times quicker than an SVD."""
    linear, cubic, quintic = _QUINTIC
    matrix = matrix / (float(np.linalg.norm(matrix)) + 1e-12)
    for _ in range(5):
        square = matrix.T @ matrix
        matrix = linear * matrix + matrix @ (cubic * square + quintic * square @ square)
    return matrix
