import numpy as np
import pytest

from pilotfree import InputError
from pilotfree.radio import bistatic_path
from radio_kit import path_of


def test_it_agrees_with_plain_trigonometry():
    path = bistatic_path([130, 40], [20, -3], tx_m=[200, 0], rx_m=[100, 0], axis=[5, 0])
    expected = path_of((130, 40, 20, -3), 100, 200, wavelength_m=1.0)
    assert (path.delay_s, path.rate_mps, path.sin_angle) == pytest.approx(
        expected, rel=1e-12, abs=0
    )


def test_the_rate_is_the_derivative_of_the_length_in_three_dimensions():
    position, velocity = 50 * np.random.default_rng(0).standard_normal((2, 5, 1, 3))
    sites = {"tx_m": [[0, 0, 10], [90, 5, 12]], "rx_m": [30, -8, 10], "axis": [1, 1, 0]}
    before, now, after = (
        bistatic_path(position + velocity * s, velocity, **sites) for s in (-1e-5, 0, 1e-5)
    )
    assert now.sin_angle.shape == (5, 2)
    np.testing.assert_allclose(now.rate_mps, (after.delay_s - before.delay_s) * 299792458 / 2e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tx_m": [0, 0, 10]}, "all be 2 long, or all 3"),
        ({"tx_m": np.zeros((3, 2)), "rx_m": np.zeros((4, 2))}, "do not broadcast"),
        ({"rx_m": [3, 4]}, "exactly at a site"),
        ({"axis": [0, 0]}, "axis is zero"),
        ({"axis": [np.nan, 0]}, "axis holds NaN"),
    ],
)
def test_bad_geometry_is_named(change, message):
    with pytest.raises(InputError, match=message):
        bistatic_path([3, 4], [0, 0], **{"tx_m": [0, 0], "rx_m": [9, 0], "axis": [1, 0]} | change)
