from dataclasses import replace

import numpy as np
import pytest

import pilotfree


@pytest.fixture(scope="module")
def straight():
    return pilotfree.run("tuned", {"epochs": 20})


def moved(results, move):
    names = ("true_position_m", "position_m", "ap_position_m")
    return replace(results, arrays=results.arrays | {n: move(results[n]) for n in names})


def road_of(results):
    figure = results.plot()
    figure.draw_without_rendering()
    return figure.axes[0]


def stretch(axes):
    """Pixels for a metre of y, over those for a metre of x."""
    across, up = np.diff(axes.transData.transform([[0, 0], [1, 1]]), axis=0)[0]
    return up / across


def test_a_straight_road_is_a_strip_whose_lanes_show(straight):
    assert stretch(road_of(straight)) > 2


@pytest.mark.parametrize(
    "move",
    [
        lambda p: p[..., ::-1],
        lambda p: p @ np.array([[0.8, 0.6], [-0.6, 0.8]]),
        lambda p: (
            (300 + p[..., 1:])
            * np.dstack([f(p[..., 0] / 300) for f in (np.cos, np.sin)])[
                0 if p.ndim == 2 else slice(None)
            ]
        ),
    ],
    ids=["along y", "slanting", "ring"],
)
def test_any_other_layout_is_drawn_to_scale_and_whole(straight, move):
    results = moved(straight, move)
    results["position_m"][-1, 0] = 1e6
    axes = road_of(results)
    assert stretch(axes) == pytest.approx(1, rel=0.01)
    assert all(axes.viewLim.contains(*site) for site in results["ap_position_m"])
    assert axes.viewLim.width < 4000


def test_buildings_and_reflected_paths_are_drawn(straight):
    square = np.array([[0, 50], [9, 50], [9, 59], [0, 59], [np.nan, np.nan]])
    town = {
        "building_m": np.concatenate([square, square + 20]),
        "reflection_m": np.array([[1.0, 50], [2, 50], [3, 50]]),
        "reflection_epoch": np.array([0, 10, 10]),
        "reflection_user": np.array([0, 1, 2]),
        "reflection_ap": np.array([0, 3, 4]),
    }
    buildings, paths = road_of(replace(straight, arrays=straight.arrays | town)).collections
    assert len(buildings.get_paths()) == 2
    first, _ = paths.get_segments()
    expected = [straight["ap_position_m"][3], [2, 50], straight["true_position_m"][10, 1]]
    np.testing.assert_allclose(first, expected)
