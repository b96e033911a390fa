import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dsp.alignment import pearson_by_lag


@given(st.integers(8, 60), st.integers(8, 60), st.integers(0, 999))
def test_each_lag_has_pearsons_r_of_the_pairs_that_overlap(first_size, second_size, seed):
    rng = np.random.default_rng(seed)
    first, second = 100 + rng.normal(size=first_size), rng.exponential(size=second_size)
    first[rng.integers(first_size)] = second[rng.integers(second_size)] = np.nan
    r, counts = pearson_by_lag(first, second)
    for index, lag in enumerate(range(1 - second_size, first_size)):
        pairs = np.array([(first[i + lag], second[i]) for i in range(second_size) if 0 <= i + lag < first_size])
        pairs = pairs[np.isfinite(pairs).all(axis=1)]
        assert counts[index] == len(pairs)
        if len(pairs) > 4:
            assert abs(r[index] - np.corrcoef(pairs.T)[0, 1]) < 1e-8
