"""Files that other people's programs wrote, against positions and speeds that they state."""

import csv
import re
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from trace_files import laid_out, metres_per_degree, outside, read, saved, states

FOOT = 0.3048


def ngsim_rows(path):
    with open(path, encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def fcd_rows(path):
    return [
        (float(step.get("time")), v.get("id"), *(float(v.get(k)) for k in ("x", "y", "speed")))
        for step in ET.parse(path).getroot()
        for v in step
    ]


def at(vehicle, time_s):
    return vehicle.state[round(time_s / 0.01) - vehicle.first_epoch]


def test_us101_lies_along_the_ap_line_at_its_recorded_speeds():
    path = outside("ngsim_us101_flowing_17veh.csv")
    sites, vehicles, said = laid_out(path)
    assert (len(vehicles), max(v.until for v in vehicles.values()), said) == (17, 6671, "")
    assert [(s.x_m, s.y_m) for s in sites] == [(100.0 * n, 0.0) for n in range(1, 21)]
    errors = []
    for row in ngsim_rows(path)[::7]:
        state = at(vehicles[row["Vehicle_ID"]], (int(row["Global_Time"]) - 1118846985200) / 1000)
        expected = float(row["Local_Y"]) * FOOT, (float(row["Local_X"]) - 3.571) * FOOT + 40
        assert state[:2] == approx(expected, abs=1e-6)
        errors.append(np.hypot(*state[2:]) - float(row["v_Vel"]) * FOOT)
    assert np.median(np.abs(errors)) < 0.1
    assert np.std(errors) < 0.5


@pytest.mark.parametrize("options", [{"end_s": 1.0}, {"vehicles": [31]}])
def test_a_part_of_us101_is_still_known_to_be_in_feet(options):
    assert read(outside("ngsim_us101_flowing_17veh.csv"), **options).units == "ft"


def test_peachtree_keeps_every_row_and_tells_apart_vehicles_that_share_an_id():
    path = outside("ngsim_peachtree_portal_export.csv")
    trace, rows = read(path), ngsim_rows(path)
    assert (trace.units, trace.rows) == ("ft", 10_000)
    bearers = {(row["Vehicle_ID"], row["Total_Frames"]) for row in rows}
    (lone,) = trace.skipped
    assert len(trace.journeys) + lone.rows == len(bearers)
    kept = {
        (j.id.partition("#")[0], round((t + trace.start_s) * 10), *np.round(p / FOOT, 3))
        for j in trace.journeys
        for t, p in zip(j.time_s, j.position_m, strict=True)
    }
    stated = {
        (r["Vehicle_ID"], (int(r["Global_Time"]) - 1163034800) // 100, *position)
        for r in rows
        for position in [(float(r["Local_Y"]), float(r["Local_X"]))]
    }
    assert kept <= stated
    assert len(kept) + lone.rows == 10_000
    # Vehicle 352 is at 11.177, 7.606 and 4.566 ft on three frames running.
    state = states(trace, (1163368100 - 1163034800) / 1000 - trace.start_s)["352"]
    assert state[0] == approx(7.606 * FOOT)
    assert state[2] == approx(-33.96 * FOOT, rel=0.05)


def test_a_sumo_road_along_y_is_turned_to_lie_along_x():
    path = outside("sumo_1.12_fcd_cars_trucks.xml")
    sites, vehicles, _ = laid_out(path)
    rows = [row for row in fcd_rows(path) if row[1] in vehicles]
    assert len(vehicles) == 26
    for time, name, x, y, speed in rows:
        assert at(vehicles[name], time)[:2] == approx((y, -x), abs=1e-6)
        if round(time * 100) > vehicles[name].first_epoch:  # SUMO's speed is the last step's
            last_step = vehicles[name].state[round(time * 100) - vehicles[name].first_epoch - 100 :]
            assert last_step[:100, 2].mean() == approx(speed, abs=0.03)
    assert {(site.y_m, site.bearing_deg) for site in sites} == {(1698.75 - 40, 0)}


def test_sumo_degrees_become_metres_at_the_stated_speeds():
    path = outside("sumo_2014_fcd_geo.xml")
    trace, rows = read(path), np.array([row[2:] for row in fcd_rows(path) if row[1] == "0"])
    journey = trace.journeys[0]
    expected = (rows[:, :2] - rows[0, :2]) * metres_per_degree(48.8363)
    assert (trace.units, len(trace.journeys)) == ("deg", 2)
    assert journey.position_m - journey.position_m[0] == approx(expected, abs=0.15)
    assert np.hypot(*states(trace, 10)["0"][2:]) == approx(10, abs=0.1)
    assert np.hypot(*states(trace, 10)["1"][2:]) == approx(9, abs=0.1)


def test_sumo_csv_in_degrees_agrees_with_its_xml():
    table = read(outside("sumo_fcd_geo_first25s.csv"))
    xml = read(outside("sumo_2014_fcd_geo.xml"), end_s=25.0)
    assert (table.units, table.rows) == ("deg", 47)
    for ours, theirs in zip(table.journeys, xml.journeys, strict=True):
        assert (ours.id, ours.enter_s, ours.leave_s) == (theirs.id, theirs.enter_s, theirs.leave_s)
        steps = np.diff(theirs.outline_m, axis=0)
        assert np.diff(ours.outline_m, axis=0) == approx(steps, abs=1e-3)


def test_ns2_nodes_reach_each_destination_at_its_speed():
    path = outside("ns3_default.ns_movements")
    trace = read(path)
    assert [journey.id for journey in trace.journeys] == ["0", "1"]
    assert states(trace, 0)["0"] == approx([150, 93.98597, 0, 50.403787])
    for journey in trace.journeys:
        pattern = rf'at (\S+) "\$node_\({journey.id}\) setdest (\S+) (\S+) (\S+)"'
        orders = np.array(re.findall(pattern, path.read_text()), float)
        assert journey.state(orders[1:, 0])[:, :2] == approx(orders[:-1, 1:3], abs=1e-3)
        under_way = journey.state((orders[1:, 0] + orders[:-1, 0]) / 2)
        assert np.hypot(*under_way[:, 2:].T) == approx(orders[:-1, 3], abs=1e-3)


def test_us101_as_a_german_spreadsheet_saves_it(tmp_path):
    path = outside("ngsim_us101_flowing_17veh.csv")
    text = re.sub(r"11188\d{8}", "1.11885E+12", path.read_text())
    copy = read(saved(tmp_path, text.replace(",", ";").replace(".", ",").encode("utf-16")))
    for name, state in states(read(path), 30).items():
        assert states(copy, 30)[name] == approx(state)
