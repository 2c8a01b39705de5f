"""How the time and memory needed to read a trace and place its APs grow with its size.

    python benchmarks/traces.py [ROWS]

Reads a tenth of ROWS (default 500,000) and then all, in each format, each in a process of its own.
Times are CPU seconds, the least of three.
"""

import math
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from pilotfree.mobility._layout import plan_layout
from pilotfree.scenario._schema import Scenario

SAMPLES_EACH = 500
ROW = {
    "CSV": "{t:.1f},{id},{x:.2f},{y:.2f}\n",
    "NGSIM": "{id} {frame} 500 {ms} {lane_ft:.3f} {along_ft:.3f} 0 0 15 6 2 65.6 0 1 0 0 0 0\n",
    "SUMO": '<timestep time="{t:.1f}"><vehicle id="{id}" x="{x:.2f}" y="{y:.2f}"/></timestep>\n',
    "GPX": '{track}<trkpt lat="{lat:.8f}" lon="{lon:.8f}"><time>{date}</time></trkpt>\n',
    "ns-2": '{start}$ns_ at {t:.1f} "$node_({id}) setdest {x:.2f} {y:.2f} 20"\n',
}
AROUND = {
    "CSV": ("time,id,x,y\n", ""),
    "SUMO": ("<fcd-export>\n", "</fcd-export>\n"),
    "GPX": ("<gpx><trk>\n", "</trk></gpx>\n"),
}


def rows(form: str, count: int) -> Iterator[str]:
    """A vehicle every two seconds, on three lanes of a 1 km bend, sampled at 10 Hz."""
    for row in range(count):
        name, step = divmod(row, SAMPLES_EACH)
        frame, radius = 20 * name + step, 1000 + 3.5 * (name % 3)
        x, y = radius * math.sin(step / 500), radius * math.cos(step / 500)
        yield ROW[form].format(
            id=name,
            t=frame / 10,
            frame=frame,
            ms=1118846980000 + 100 * frame,
            date=datetime.fromtimestamp(1e9 + frame / 10, UTC).isoformat(),
            x=x,
            y=y,
            lon=x / 111e3,
            lat=y / 111e3,
            along_ft=step * 6.56,
            lane_ft=6 + 12 * (name % 3),
            track="" if step else "</trk><trk>",
            start="" if step else f"$node_({name}) set X_ {x}\n$node_({name}) set Y_ {y}\n",
        )


def measure(path: str) -> tuple[float, float]:
    """CPU seconds, and the process's peak memory in MB."""
    scenario = Scenario.model_validate({"users": {"trace": path}})
    seconds = []
    for _ in range(3):
        start = time.process_time()
        plan_layout(scenario)
        seconds.append(time.process_time() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return min(seconds), peak / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 500_000
    print(f"{'format':10} {f'{count // 10:,} rows':>14} {f'{count:,} rows':>16}   ratio   peak MB")
    with (
        tempfile.TemporaryDirectory() as folder,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        path = Path(folder, "trace")
        for form in ROW:
            head, tail = AROUND.get(form, ("", ""))
            results = []
            for size in (count // 10, count):
                with open(path, "w", encoding="utf-8") as file:
                    file.write(head)
                    file.writelines(rows(form, size))
                    file.write(tail)
                results.append(pool.apply(measure, [str(path)]))
            (small, _), (large, peak) = results
            print(f"{form:10} {small:12.2f} s {large:14.2f} s {large / small:7.1f} {peak:9.0f}")


if __name__ == "__main__":
    main()
