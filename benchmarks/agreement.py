"""The physical presets of an earlier release and of this tree, on paired seeds.

    python benchmarks/agreement.py [--release COMMIT] [--seeds 5000:5009] [--keep DIR] [PRESET ...]

Where tracks compete for echoes, rounding grows until two runs of one seed part. So what must agree
is each figure over seeds. Both sides sweep the scenario file that the release writes. The script
fails if a difference lies outside its interval, widened so that chance alone does that to one
comparison in twenty. The release takes about forty minutes on two cores: `--keep` saves its runs.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from release import RELEASE, TREE, prepare, python, results, unpacked
from scipy.stats import ttest_rel

from pilotfree.studies import estimate

FIGURES = {
    "se_net_mean": "Net SE, bit/s/Hz",
    "se_net_p5": "… its 5th percentile",
    "lost_tracks": "Lost tracks",
    "nees_mean": "Mean NEES",
    "nees_in_band_fraction": "Share of NEES in its band",
    "position_rmse_m": "Position error, rms m",
    "position_error_p95_m": "… its 95th percentile",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("presets", nargs="*", default=["motorway", "street"], metavar="PRESET")
    parser.add_argument("--release", default=RELEASE, help="a commit of this repository")
    parser.add_argument("--seeds", default="5000:5009", help="as `pilotfree sweep` takes them")
    parser.add_argument("--keep", type=Path, help="a folder for the sweeps, which then resume")
    options = parser.parse_args()

    chance, faults = 0.05 / (len(options.presets) * len(FIGURES)), []
    with tempfile.TemporaryDirectory() as scratch:
        release, folder = unpacked(options.release, scratch), options.keep or Path(scratch)
        prepare(TREE)
        print(f"| Preset | Figure | {options.release} | Now | Paired difference, 95 % interval |")
        print("|---|---|--:|--:|--:|")
        for preset in options.presets:
            scenario = Path(scratch, f"{preset}.toml")
            scenario.write_text(python(release, "-m", "pilotfree_cli", "scenario", preset), "utf-8")
            sweep = "-m", "pilotfree_cli", "sweep", scenario, "--seeds", options.seeds, "--out"
            outs = [folder / f"{preset}-{side}" for side in (options.release, "now")]
            for tree, out in zip((release, TREE), outs, strict=True):
                python(tree, *sweep, out)
            old, new = map(results, outs)
            for key, title in FIGURES.items():
                means = f"{old[key].mean():.4g} | {new[key].mean():.4g}"
                difference = estimate(new[key] - old[key]).text("+.2g")
                print(f"| `{preset}` | {title} | {means} | {difference} |", flush=True)
                if (
                    not np.allclose(new[key], old[key])
                    and ttest_rel(new[key], old[key])[1] < chance
                ):
                    faults.append(f"{key} of {preset}")
    if faults:
        sys.exit(f"The results differ in {', '.join(faults)}.")


if __name__ == "__main__":
    main()
