import numpy as np
import pytest

from dsp.detectors.optimiser import Optimiser, orthogonalised


@pytest.mark.parametrize("shape", [(133, 48), (144, 48), (4, 8)])
@pytest.mark.parametrize("scale", [1e-6, 1, 1e4])
def test_orthogonalising_keeps_the_singular_vectors_and_levels_their_values(shape, scale):
    left, _, right = np.linalg.svd(np.random.default_rng(0).normal(size=shape), full_matrices=False)
    matrix = scale * (left * np.geomspace(1, 0.01, min(shape))) @ right
    core = left.T @ orthogonalised(matrix.astype(np.float32)) @ right.T
    values = np.diag(core)
    assert core == pytest.approx(np.diag(values), abs=1e-3)
    assert 0.68 < values.min() <= values.max() < 1.21


@pytest.mark.parametrize("name", ["w0", "b0"])
def test_a_weight_with_no_gradient_stays_put(name):
    still = np.zeros((6, 4), np.float32)
    assert not Optimiser({name: still}).direction(name, still, 1).any()
