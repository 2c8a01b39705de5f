"""Mean powers, over the part of a channel that is not known."""

import numpy as np

from pilotfree.core._types import Complex


def autocorrelation(beams: Complex) -> Complex:
    """r [..., lag] of beams w [..., antenna], such that E|hᵀw|² = Re Σ r·c.

    c is the first column of h's second moment, which must be a Toeplitz matrix.
    """
    count = beams.shape[-1]
    fourier = np.exp(1j * np.pi / count * np.outer(np.arange(count), np.arange(2 * count)))
    spectrum = beams.reshape(-1, count) @ fourier
    back = fourier.conj().T * np.where(np.arange(count), 2, 1) / (2 * count)
    power = spectrum.real**2 + spectrum.imag**2
    return (power @ np.ascontiguousarray(back).view(float)).view(complex).reshape(beams.shape)
