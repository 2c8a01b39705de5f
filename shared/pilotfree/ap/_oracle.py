"""Labels taken from the truth, for `sensing.association = "oracle"`."""

import numpy as np

from pilotfree.messages._scene import Scene
from pilotfree.radio._measurement import Gate
from pilotfree.sensing._burst import Burst, Path
from pilotfree.sensing._estimator import Labeller, cells_apart


def by_oracle(scene: Scene, burst: Burst) -> Labeller:
    """Label each path as the nearest true ray of its signal. No value is taken from the truth."""

    def label(path: Path, gate: Gate) -> tuple[int, int]:
        rays = np.flatnonzero(scene.signal == path.signal)
        if not len(rays):
            return gate.user, gate.tx
        places = [scene.delay_s, scene.doppler_hz, scene.sin_angle[scene.source]]
        ray = rays[cells_apart(path, np.stack(places, axis=1)[rays], burst).argmin()]
        return int(scene.users[scene.source[ray]]), int(scene.tx[ray])

    return label
