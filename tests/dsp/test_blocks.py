import numpy as np
import soxr
from hypothesis import given
from hypothesis import strategies as st

from dsp.blocks import blocks, resample


@given(st.integers(1, 5000), st.integers(1, 900), st.integers(0, 300), st.sampled_from([2000, 4000, 6300]))
def test_cores_tile_the_resampled_sound(length, core, margin, target_hz):
    samples = np.random.default_rng(length).normal(size=length)
    whole = resample(samples, 4000, target_hz=target_hz)
    found = list(blocks(samples, 4000, target_hz=target_hz, core=core, margin=margin))
    np.testing.assert_array_equal(np.concatenate([[], *(block.data[block.core] for block in found)]), whole)
    for block in found:
        np.testing.assert_array_equal(block.data, whole[block.start : block.start + len(block.data)])


def test_streaming_leaves_no_seam():
    samples = np.sin(np.arange(2_500_000) * 2 * np.pi / 64)
    expected = soxr.resample(samples, 8000, 6300)
    np.testing.assert_allclose(resample(samples + 0.5, 8000, target_hz=6300), expected, atol=1e-5)


def test_a_constant_becomes_exact_silence():
    assert not resample(np.full(9000, 0.1), 8000, target_hz=6300).any()
