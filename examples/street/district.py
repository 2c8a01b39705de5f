"""Invent the district of the preset `street`: its buildings, lamp posts and a minute of traffic.

    python examples/street/district.py FOLDER
    pilotfree bake street --buildings FOLDER/buildings.geojson --out FOLDER/paths.npz \\
        --set aps.sites=FOLDER/sites.csv --set users.trace=FOLDER/traffic.csv

Three streets run each way around four blocks. Vehicles keep right, follow one another by the
intelligent driver model, slow down to turn, and wait at a junction for green and for others to
clear it.
"""

import itertools
import json
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

BLOCK_M = (90.0, 70.0)  # from junction to junction
KERB_M, WALL_M, LANE_M = 7.0, 10.0, 1.75  # from a street's centre line
POST_M = 6.0
VEHICLES, TRUCKS = 20, 2
STEP_S, SAMPLE_S, WARM_UP_S, DURATION_S = 0.05, 0.25, 20.0, 60.0
CYCLE_S, GREEN_S = 20.0, 9.0
STOP_LINE_M, TURN_MPS = 9.0, 4.5
WAYS = (1, 1j, -1, -1j)  # places are complex numbers, x + jy
NOWHERE = (-1 + 0j, 0j)


def place(junction: complex) -> complex:
    return complex(junction.real * BLOCK_M[0], junction.imag * BLOCK_M[1])


def buildings(random: np.random.Generator) -> dict[str, object]:
    """Four houses to a block, each set back by its own amount, and a ring of blocks outside."""
    features = []
    for i, j in itertools.product(range(-1, 3), repeat=2):
        low, high = place(complex(i, j)), place(complex(i + 1, j + 1))
        cuts = [
            (max(a, -40) + WALL_M, random.uniform(0.4, 0.6), min(b, 2 * size + 40) - WALL_M)
            for a, b, size in zip(
                (low.real, low.imag), (high.real, high.imag), BLOCK_M, strict=True
            )
        ]
        halves = [
            [(a, a + share * (b - a)), (a + share * (b - a), b)] if 0 <= k < 2 else [(a, b)]
            for (a, share, b), k in zip(cuts, (i, j), strict=True)
        ]
        for (west, east), (south, north) in itertools.product(*halves):
            back = random.choice([0.0, 0.5, 1.0, 1.5], 4) * [1, -1, 1, -1]
            outer = [
                west == cuts[0][0],
                east == cuts[0][2],
                south == cuts[1][0],
                north == cuts[1][2],
            ]
            w, e, s, n = np.round([west, east, south, north] + back * outer, 1).tolist()
            tags = {
                "height": int(random.integers(4, 9)) * 3,
                "material": str(random.choice(["concrete", "brick", "glass"], p=[0.5, 0.35, 0.15])),
            }
            ring = [[w, s], [e, s], [e, n], [w, n], [w, s]]
            outline = {"type": "Polygon", "coordinates": [ring]}
            features.append({"type": "Feature", "properties": tags, "geometry": outline})
    return {"type": "FeatureCollection", "features": features}


def sites() -> list[str]:
    """Two lamp posts at each end of each street, on opposite kerbs, that look along it."""
    rows = ["x_m,y_m,bearing_deg,height_m,tilt_deg"]
    for k in range(3):
        for start, way in ((k * 1j, 1), (2 + k * 1j, -1), (k + 0j, 1j), (k + 2j, -1j)):
            for along_m, side in ((-18.0, -1), (20.0, 1)):
                post = place(start) + way * (along_m + 1j * side * KERB_M)
                bearing = (90 - np.angle(way, deg=True) + 10 * side) % 360
                rows.append(f"{post.real:g},{post.imag:g},{bearing:g},{POST_M:g},5")
    return rows


@dataclass
class Driver:
    """A vehicle on its route, which is sampled every 0.1 m."""

    route: np.ndarray
    limit_mps: np.ndarray
    lights: list[tuple[float, complex, complex]]  # how far along, the junction, the way in
    length_m: float
    along_m: float
    speed_mps: float = 0.0
    crossing: tuple[complex, complex] = NOWHERE  # the junction that it has claimed, and its way in

    def at(self, along_m: float | np.ndarray) -> np.ndarray:
        return np.interp(10 * along_m, np.arange(len(self.route)), self.route)


def driver(random: np.random.Generator, junction: complex, way: complex, truck: bool) -> Driver:
    points, lights = [place(junction) - 1j * way * LANE_M], []
    for _ in range(16):
        junction += way
        onward = [w for w in WAYS if w != -way and inside(junction + w)]
        out = onward[random.integers(len(onward))]
        enter = place(junction) - way * (STOP_LINE_M + 1j * LANE_M)
        leave = place(junction) + out * (STOP_LINE_M - 1j * LANE_M)
        bend = enter + way * ((leave - enter) / way).real / (2 if out == way else 1)
        lights.append((np.abs(np.diff([*points, enter])).sum(), junction, way))
        t = np.linspace(0, 1, 60)
        points += list((1 - t) ** 2 * enter + 2 * t * (1 - t) * bend + t**2 * leave)
        way = out
    along_m = np.append(0, np.cumsum(np.abs(np.diff(points))))
    route = np.interp(np.arange(0, along_m[-1], 0.1), along_m, points)
    step = np.diff(route)
    turning = np.abs(np.angle(step[1:] / step[:-1])) > 1e-4
    limit = np.where(turning, TURN_MPS, random.uniform(9, 10 if truck else 13.5))
    for k in range(len(limit) - 2, -1, -1):  # brake at 1.5 m/s² ahead of a turn
        limit[k] = min(limit[k], np.sqrt(limit[k + 1] ** 2 + 2 * 1.5 * 0.1))
    return Driver(route, limit, lights, 10.0 if truck else 4.5, random.uniform(15, 45))


def inside(junction: complex) -> bool:
    return 0 <= junction.real <= 2 and 0 <= junction.imag <= 2


def green(junction: complex, way: complex, time_s: float) -> bool:
    shift_s = 7 * junction.real + 3 * junction.imag + (CYCLE_S / 2 if way.imag else 0)
    return (time_s + shift_s) % CYCLE_S < GREEN_S


def acceleration(me: Driver, others: list[tuple[Driver, complex]], time_s: float) -> float:
    ahead_m = np.arange(1, 50, 0.5)
    course = me.at(me.along_m + ahead_m)
    obstacles = [(1e3, 0.0)]  # the gap to each, and its speed
    for other, position in others:
        if (near := np.abs(course - position) < 1.5).any():
            gap_m = ahead_m[near.argmax()] + 1.5 - (me.length_m + other.length_m) / 2
            obstacles.append((gap_m, other.speed_mps))
    along_m, junction, way = next(light for light in me.lights if light[0] + 20 > me.along_m)
    gap_m = along_m - me.along_m - me.length_m / 2 + 2
    if me.crossing != (junction, way):
        taken = any(o.crossing[0] == junction and o.crossing[1] != way for o, _ in others)
        me.crossing = NOWHERE
        if taken or not green(junction, way, time_s):
            obstacles.append((gap_m, 0.0))
        elif gap_m < 5 + me.speed_mps**2 / 4:
            me.crossing = (junction, way)
    speed = me.speed_mps
    press = max(
        (2 + max(speed * (1.2 + (speed - other_mps) / 3.5), 0)) / max(gap_m, 0.1)
        for gap_m, other_mps in obstacles
    )
    return max(1.5 * (1 - (speed / me.limit_mps[int(10 * me.along_m)]) ** 8 - press**2), -4.0)


def traffic(random: np.random.Generator) -> list[str]:
    junctions = [complex(i, j) for i in range(3) for j in range(3)]
    lanes = [(junction, way) for junction in junctions for way in WAYS if inside(junction + way)]
    chosen = random.permutation(len(lanes))[:VEHICLES]
    drivers = [driver(random, *lanes[lane], n < TRUCKS) for n, lane in enumerate(chosen)]
    rows = ["time_s,id,x_m,y_m,type,length_m"]
    for step in range(-round(WARM_UP_S / STEP_S), round(DURATION_S / STEP_S) + 1):
        time_s, placed = step * STEP_S, [(d, complex(d.at(d.along_m))) for d in drivers]
        for n, (me, here) in enumerate(placed):
            if step >= 0 and step % round(SAMPLE_S / STEP_S) == 0:
                kind = "truck" if n < TRUCKS else "car"
                rows.append(
                    f"{time_s:g},{n},{here.real:.3f},{here.imag:.3f},{kind},{me.length_m:g}"
                )
            others = [(d, p) for d, p in placed if d is not me]
            me.speed_mps = max(me.speed_mps + STEP_S * acceleration(me, others, time_s), 0)
            me.along_m += STEP_S * me.speed_mps
    return rows


def main() -> None:
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "district")
    folder.mkdir(parents=True, exist_ok=True)
    for name, lines in (
        ("buildings.geojson", [json.dumps(buildings(np.random.default_rng(0)))]),
        ("sites.csv", sites()),
        ("traffic.csv", traffic(np.random.default_rng(1))),
    ):
        (folder / name).write_text("\n".join([*lines, ""]), "utf-8", newline="\n")


if __name__ == "__main__":
    main()
