"""A round's beams as a few key frames, and how an AP fills in the rest."""

from dataclasses import dataclass

import numpy as np

from pilotfree.core import Complex, Ints
from pilotfree.kernels import compiled, extension

LEVELS_PER_DB = 32
SILENT = -1


@dataclass(frozen=True)
class KeyFrames:
    """Some of one AP's data beams, and stretches of epochs that say what to make of them.

    The stretches cover the first served user's epochs, then the next user's. At step e of the
    round, a stretch with the keys a and b gives the beam

        10^(level / 640) · ((1 − t)·beams[a] + t·beams[b]),
        t = (e − steps[a]) / (steps[b] − steps[a]),

    with t = 0 if a = b, and no beam if both are `SILENT`.
    """

    steps: Ints  # [key], epochs since the round's first
    beams: Complex  # [key, antenna], in the order in which they are first needed
    stretches: Ints  # [stretch, (epochs, a, b, level)]

    def filled(self, epochs: int) -> Complex:
        """The beams [epoch, served user, antenna]."""
        if compiled():
            out = np.empty(
                (epochs, self.stretches[:, 0].sum() // epochs, self.beams.shape[1]), complex
            )
            extension.fill_in(
                steps=self.steps,
                keys=self.beams,
                stretches=self.stretches,
                levels_per_db=LEVELS_PER_DB,
                beams=out,
            )
            return out
        a, b, level = self._by_epoch(epochs)
        steps = np.append(self.steps, 0)
        beams = np.concatenate([self.beams, np.zeros((1, self.beams.shape[1]))]).view(float)
        t = (np.arange(epochs)[:, None] - steps[a]) / np.maximum(steps[b] - steps[a], 1) * (a != b)
        gain = 10 ** (level / (20 * LEVELS_PER_DB))
        blend = (gain * (1 - t))[..., None] * beams[a] + (gain * t)[..., None] * beams[b]
        return np.ascontiguousarray(blend).view(complex)

    def needed(self, epochs: int) -> Ints:
        """How many keys must have arrived by each epoch [epoch]."""
        a, b, _ = self._by_epoch(epochs)
        return np.maximum.accumulate(np.maximum(a, b).max(axis=1, initial=SILENT)) + 1

    def _by_epoch(self, epochs: int) -> Ints:
        """[(a, b, level), epoch, served user]."""
        rows = np.repeat(self.stretches[:, 1:], self.stretches[:, 0], axis=0)
        return np.ascontiguousarray(rows.reshape(-1, epochs, 3).T)
