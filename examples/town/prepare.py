"""Make SUMO traffic, lamp posts and a scenario for one district of an OpenStreetMap extract.

    pip install 'pilotfree[bake]' eclipse-sumo
    python examples/town/prepare.py EXTRACT WEST,SOUTH,EAST,NORTH FOLDER

The bounds are in degrees. docs/streets.md goes on from here.
"""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import osmium
import pymap3d
import sumo

WARM_UP_S, DURATION_S = 60, 30
SPACING_M, KERB_M = 50.0, 3.0  # between posts that look the same way, and from the lane's middle

SCENARIO = """preset = "street"

[aps]
sites = "sites.csv"

[users]
trace = "fcd.xml"

[channel]
paths = "paths.npz"
"""


def drive(extract: str, bounds: str, folder: Path) -> None:
    """Write fcd.xml: random trips over the district's streets, in longitude and latitude."""
    with osmium.SimpleWriter(folder / "map.osm", overwrite=True) as writer:  # SUMO reads only XML
        for item in osmium.FileProcessor(Path(extract).resolve()):
            writer.add(item)
    home, end_s = Path(sumo.SUMO_HOME), WARM_UP_S + DURATION_S
    for program, options in (
        (
            [home / "bin" / "netconvert"],
            f"--osm-files map.osm --keep-edges.in-geo-boundary={bounds} --junctions.join"
            " --keep-edges.by-vclass passenger --keep-edges.components 1 --tls.guess-signals"
            " --no-turnarounds --no-warnings -o net.xml",
        ),
        (
            [sys.executable, home / "tools" / "randomTrips.py"],
            f"-n net.xml -r routes.xml -e {end_s} -p 3 --min-distance 100 --seed 1",
        ),
        (
            [home / "bin" / "sumo"],
            f"-n net.xml -r routes.xml -e {end_s} --step-length 0.1 --lanechange.duration 3"
            f" --fcd-output fcd.xml --device.fcd.begin {WARM_UP_S} --device.fcd.period 0.5"
            " --fcd-output.geo --precision.geo 8 --no-step-log --no-warnings",
        ),
    ):
        environment = os.environ | {"SUMO_HOME": str(home)}
        subprocess.run([*program, *options.split()], cwd=folder, env=environment, check=True)


def lamp_posts(trace: Path) -> list[str]:
    """Posts on the right of the lanes that are driven, each looking the way of its traffic."""
    rows = ElementTree.parse(trace).iter("vehicle")
    samples = np.array([[float(row.attrib[name]) for name in ("x", "y", "angle")] for row in rows])
    origin = samples[0, 1], samples[0, 0], 0
    east, north, _ = pymap3d.geodetic2enu(samples[:, 1], samples[:, 0], 0, *origin)
    lines, posts = ["lon,lat,bearing_deg,height_m,tilt_deg"], []
    for place, bearing_deg in zip(east + 1j * north, samples[:, 2], strict=True):
        way = 1j * np.exp(-1j * np.radians(bearing_deg))
        if not any(abs(place - p) < SPACING_M and (way / w).real > 0.5 for p, w in posts):
            posts.append((place, way))
            post = place - 1j * way * KERB_M
            latitude, longitude, _ = pymap3d.enu2geodetic(post.real, post.imag, 0, *origin)
            lines.append(f"{longitude:.7f},{latitude:.7f},{bearing_deg:.0f},6,5")
    return lines


def main() -> None:
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    folder = Path(sys.argv[3])
    folder.mkdir(parents=True, exist_ok=True)
    drive(sys.argv[1], sys.argv[2], folder)
    sites = lamp_posts(folder / "fcd.xml")
    (folder / "sites.csv").write_text("\n".join([*sites, ""]), "utf-8")
    (folder / "scenario.toml").write_text(SCENARIO, "utf-8")
    print(f"{len(sites) - 1} lamp posts; next, bake {folder / 'scenario.toml'}")


if __name__ == "__main__":
    main()
