import numpy as np
from matplotlib.path import Path

from pilotfree.radio._walls import Walls

BLOCK = [[10, -20], [30, -20], [30, 20], [10, 20]]
ELL = [[-40, 5], [-10, 5], [-10, 15], [-30, 15], [-30, 45], [-40, 45], [-40, 5]]


def test_a_link_is_hidden_where_its_line_crosses_a_footprint():
    aps_m = np.array([[0.0, 0], [-20, 30], [50, 1]])
    users_m = np.random.default_rng(0).uniform(-60, 60, (400, 2))
    hidden = Walls([BLOCK, ELL[::-1]], aps_m).hide(users_m[:, None], np.arange(3))
    crossed = [
        [
            any(Path([*b, b[0]]).intersects_path(Path([ap, user]), False) for b in (BLOCK, ELL))
            for ap in aps_m
        ]
        for user in users_m
    ]
    assert 0.3 < hidden.mean() < 0.7
    assert np.mean(hidden != crossed) < 0.004


def test_an_ap_sees_past_its_own_roof_but_not_past_another():
    walls = Walls([BLOCK, ELL], np.array([[20.0, 10]]))
    assert walls.hide(np.array([[0.0, 10], [60, 0], [-50, 10]]), np.array(0)).tolist() == [0, 0, 1]
