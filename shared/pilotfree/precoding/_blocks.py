"""Linear algebra on thousands of tiny Hermitian matrices at once.

Here the matrix axes come first and the batch last, so each step of a factorisation is one long
vector operation. For 8 × 8 blocks that is several times faster than a LAPACK call for each.
"""

import numpy as np

from pilotfree._types import Complex


def antenna_first(vectors: np.ndarray) -> np.ndarray:
    """[..., antenna] to [antenna, ...]."""
    return np.ascontiguousarray(np.moveaxis(vectors, -1, 0))


def lower_toeplitz(column: Complex) -> Complex:
    """The lower triangles [n, n, ...] of Toeplitz matrices, from first columns [n, ...]."""
    n = len(column)
    matrix = np.zeros((n, *column.shape), complex)
    for j in range(n):
        matrix[j:, j] = column[: n - j]
    return matrix


def multiply(lower: Complex, x: Complex) -> Complex:
    """A·x for Hermitian A given by its lower triangle [n, n, ...], and x [n, ...]."""
    product = lower[:, 0] * x[0]
    conjugate = x.conj()
    for j in range(1, len(x)):
        product[j:] += lower[j:, j] * x[j]
        product[:j] += (lower[j, :j] * conjugate[j]).conj()
    return product


class Cholesky:
    """A = L·Lᴴ, from the lower triangles [n, n, ...] of A, which are overwritten."""

    def __init__(self, lower: Complex) -> None:
        self._lower = lower
        self._scale = np.empty(lower.shape[1:])
        for j in range(len(lower)):
            for k in range(j):
                lower[j:, j] -= lower[j:, k] * lower[j, k].conj()
            self._scale[j] = 1 / np.sqrt(np.maximum(lower[j, j].real, 1e-9))
            lower[j:, j] *= self._scale[j]

    def forward(self, b: Complex) -> Complex:
        """L⁻¹·b, for b [n, ...] with as many axes as one column of A, which broadcast."""
        x = np.array(np.broadcast_to(b, np.broadcast_shapes(b.shape, self._scale.shape)), order="C")
        for j in range(len(x)):
            x[j] *= self._scale[j]
            x[j + 1 :] -= self._lower[j + 1 :, j] * x[j]
        return x

    def backward(self, b: Complex) -> Complex:
        """L⁻ᴴ·b."""
        x = np.conjugate(b, order="C")
        for j in reversed(range(len(x))):
            x[j] *= self._scale[j]
            x[:j] -= self._lower[j, :j] * x[j]
        return np.conjugate(x, out=x)
