"""Labels taken from the truth, for `sensing.association = "oracle"`."""

from collections.abc import Sequence

import numpy as np

from pilotfree.messages import Scene
from pilotfree.radio import Gate
from pilotfree.sensing import Labels


def by_oracle(scene: Scene, gates: Sequence[Gate]) -> Labels:
    """Label each path as the nearest true ray of its signal. No value is taken from the truth.

    A signal that has no ray keeps its gates, with their users.
    """
    sought = Labels.of_gates(gates, name_users=True)
    rays, silent = np.isin(scene.signal, sought.signal), ~np.isin(sought.signal, scene.signal)
    source = scene.source[rays]
    places = np.column_stack([scene.delay_s[rays], scene.doppler_hz[rays], scene.sin_angle[source]])
    return Labels(
        signal=np.concatenate([scene.signal[rays], sought.signal[silent]]),
        user=np.concatenate([scene.users[source], sought.user[silent]]),
        tx=np.concatenate([scene.tx[rays], sought.tx[silent]]),
        place=np.concatenate([places, sought.place[silent]]),
        uncalibrated=np.repeat([True, False], [len(source), silent.sum()]),
    )
