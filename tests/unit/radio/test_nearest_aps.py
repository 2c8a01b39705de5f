import numpy as np
import pytest

from radio_kit import line


@pytest.mark.parametrize(("aps", "count"), [(6, 1), (6, 3), (6, 9), (300, 4)])
@pytest.mark.parametrize("shape", [(), (5,), (40, 30)])
def test_the_nearest_aps_of_any_array_of_positions(aps, count, shape):
    arrays = line(aps)
    position_m = np.random.default_rng(0).uniform(0, 100 * aps, (*shape, 2)) * [1, 0.01]
    apart_m = np.linalg.norm(position_m[..., None, :] - arrays.position_m, axis=-1)
    expected = np.sort(np.argsort(apart_m)[..., :count])
    assert np.array_equal(arrays.nearest(position_m, count), expected)
