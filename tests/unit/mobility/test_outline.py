import numpy as np
from scipy.spatial import KDTree

from pilotfree.mobility._outline import MOST_POINTS, road_outline
from pilotfree.mobility._vehicle import Vehicle
from pilotfree.scenario._network import Site
from pilotfree.scenario._schema import Scenario, Users

TRACED = Scenario(users=Users(trace="any.csv"))


def driving(x, y):
    x, y = np.broadcast_arrays(x, y)
    return Vehicle("v", 0, np.stack([x, y, 0 * x, 0 * x], axis=1))


def test_made_up_lanes_reach_past_every_ap_and_user():
    sites = [Site(x_m=x, y_m=0, bearing_deg=0, antennas=8) for x in (100, 900)]
    scenario = Scenario(users=Users(lanes=1, two_way=True, lane_width_m=4))
    lines = road_outline(scenario, sites, [driving(np.linspace(20, 300, 9), 40.0)])
    assert lines == [[[20, 40], [900, 40]], [[20, 44], [900, 44]]]


def test_a_bend_is_followed_and_drawn_once():
    turn = np.linspace(0, np.pi, 2000)
    vehicle = driving(100 * np.cos(turn), 100 * np.sin(turn))
    (line,) = road_outline(TRACED, [], [vehicle] * 5)
    assert KDTree(line).query(vehicle.state[:, :2])[0].max() < 2.2


def test_a_parked_vehicle_is_one_point():
    assert road_outline(TRACED, [], [driving(np.full(10, 5.0), 7.0)]) == [[[5, 7]]]


def test_a_vast_network_stays_small():
    vehicles = [driving(np.linspace(0, 5000, 3000), 100.0 * row) for row in range(20)]
    lines = road_outline(TRACED, [], vehicles)
    assert len(lines) == 20
    assert sum(map(len, lines)) <= MOST_POINTS
