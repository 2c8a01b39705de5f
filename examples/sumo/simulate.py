"""Drive traffic along the road in this folder with SUMO, and write its trace to fcd.xml.

Needs `netconvert` and `sumo`, which `pip install eclipse-sumo` provides.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent.resolve()


def run(program: str, options: str, folder: Path) -> None:
    beside_python = str(Path(sys.executable).parent)
    found = shutil.which(program, path=os.pathsep.join([beside_python, *os.get_exec_path()]))
    if found is None:
        sys.exit(f"{program} was not found; install SUMO, as with `pip install eclipse-sumo`")
    subprocess.run([found, *options.split()], cwd=folder, check=True)


def main() -> None:
    target = Path(sys.argv[1]) if len(sys.argv) > 1 else HERE / "fcd.xml"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for source in ("road.nod.xml", "road.edg.xml", "traffic.rou.xml"):
            shutil.copy(HERE / source, folder)
        run(
            "netconvert",
            "--node-files road.nod.xml --edge-files road.edg.xml --output-file road.net.xml"
            " --no-turnarounds --offset.disable-normalization",
            folder,
        )
        run(
            "sumo",
            "--net-file road.net.xml --route-files traffic.rou.xml --seed 1 --no-step-log"
            # Left alone, SUMO changes lane within one step, which a radar sees as a sideways dash.
            " --step-length 0.1 --lanechange.duration 3"
            " --fcd-output fcd.xml --device.fcd.period 0.5 --fcd-output.attributes x,y,speed",
            folder,
        )
        # Without the header comment and its date, the same traffic gives the same file.
        text = re.sub(
            r"<!--.*?-->\s*", "", (folder / "fcd.xml").read_text("utf-8"), flags=re.DOTALL
        )
    target.write_text(text, "utf-8")
    print(target)


if __name__ == "__main__":
    main()
