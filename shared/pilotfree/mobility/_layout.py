"""Puts a scenario's APs and its trace's vehicles in one frame."""

import csv

import numpy as np
from scipy.interpolate import PchipInterpolator

from pilotfree._text import open_text
from pilotfree.mobility._vehicle import Vehicle
from pilotfree.scenario._network import Site
from pilotfree.scenario._schema import Scenario


def lay_out(scenario: Scenario) -> tuple[list[Site], list[Vehicle] | None]:
    """The APs, and the trace's vehicles at the epochs (None when there is no trace)."""
    aps = scenario.aps
    sites = [
        Site(x_m=(i + 1) * aps.spacing_m, y_m=0.0, bearing_deg=0.0, antennas=aps.antennas)
        for i in range(aps.count)
    ]
    if scenario.users.trace is None:
        return sites, None
    with open_text(scenario.users.trace) as file:
        columns = ("Vehicle_ID", "Global_Time", "Local_Y", "Local_X")
        rows = np.array([[float(row[c]) for c in columns] for row in csv.DictReader(file)])
    time = (rows[:, 1] - rows[:, 1].min()) / 1000
    position = rows[:, 2:] * 0.3048
    position[:, 1] += scenario.users.lane_y_m - position[:, 1].min()
    vehicles = []
    for name in np.unique(rows[:, 0]):
        own = rows[:, 0] == name
        first = int(np.ceil(time[own][0] / scenario.epoch_s - 1e-6))
        until = min(int(time[own][-1] / scenario.epoch_s + 1e-6) + 1, scenario.epochs or 10**7)
        if first < until:
            path = PchipInterpolator(time[own], position[own])
            at = np.arange(first, until) * scenario.epoch_s
            vehicles.append(Vehicle(f"{name:.0f}", first, np.hstack([path(at), path(at, 1)])))
    return sites, vehicles
