"""The built-in precoders.

Each maps a `Prediction` to beams [batch, wanted user, AP, antenna] of any scale, such that the
effective channel is hᵀw. The formulas below are for w*, and q is `Prediction.snr`.
"""

from collections.abc import Callable
from functools import wraps

import numpy as np

from pilotfree._types import Complex
from pilotfree.precoding._blocks import Cholesky, antenna_first, lower_toeplitz, multiply
from pilotfree.precoding._prediction import Prediction
from pilotfree.radio._links import squared_norm

Precoder = Callable[[Prediction], Complex]

_LINKS_AT_ONCE = 2000  # keeps the working arrays in cache
_POWER_ITERATIONS = 5


def _in_parts(precoder: Precoder) -> Precoder:
    @wraps(precoder)
    def whole(prediction: Prediction) -> Complex:
        batch, users, aps = prediction.gain.shape
        parts = min(-(-batch * aps * max(prediction.wanted, users // 3) // _LINKS_AT_ONCE), batch)
        edges = np.linspace(0, batch, parts + 1).astype(int)
        spans = map(slice, edges[:-1], edges[1:])
        return np.concatenate([precoder(prediction._part(span)) for span in spans])

    return whole


def mr(prediction: Prediction) -> Complex:
    """Maximum ratio: ĥ."""
    return prediction.channel[:, : prediction.wanted].conj()


def zf(prediction: Prediction) -> Complex:
    """Zero forcing on the predicted channels.

    Where they are not independent (too few antennas, or two users on one spot), this is the
    pseudo-inverse: the beams that come closest.
    """
    channel = prediction.channel
    norm = np.sqrt(squared_norm(channel).sum(axis=-1))[..., None, None]
    return regularised_zf(channel / np.where(norm > 0, norm, 1), 1e-10)[:, : prediction.wanted]


def regularised_zf(channel: Complex, regulariser: float | np.ndarray) -> Complex:
    """Hᴴ(H Hᴴ + λI)⁻¹ for channels [batch, user, AP, antenna]. With λ = 1/q this is MMSE."""
    batch, users = channel.shape[:2]
    h = channel.reshape(batch, users, -1)
    conjugate = h.conj()
    gram = conjugate @ h.swapaxes(1, 2) + regulariser * np.eye(users)
    return (np.linalg.inv(gram) @ conjugate).reshape(channel.shape)


@_in_parts
def mmse(prediction: Prediction) -> Complex:
    """The paper's predictive MMSE: (Σᵢ q·(ĥᵢĥᵢᴴ + Cᵢ + Rᵢ) + I)⁻¹ ĥ.

    C is the second moment of the error in the line of sight and R that of the scattered part.
    Both are block-diagonal, so the matrix is one small block per AP plus rank K. Like the
    paper, it takes the phase of the line of sight as known.
    """
    q = prediction.snr
    h = prediction.channel
    # With m = E[line of sight], C + R = E[h hᴴ] − m ĥᴴ − ĥ mᴴ + ĥ ĥᴴ = E[h hᴴ] − (e ĥᴴ + ĥ eᴴ).
    e = h * (prediction._coherence - 0.5)
    cross = e.transpose(0, 2, 3, 1) @ h.conj().swapaxes(1, 2)
    cross = np.moveaxis(cross, (2, 3), (0, 1))
    blocks = lower_toeplitz(antenna_first(prediction._lags.sum(axis=1)))
    blocks -= cross + cross.swapaxes(0, 1).conj()
    factor = Cholesky(_with_noise(blocks, prediction)[:, :, None])

    z = factor.forward(h.transpose(3, 1, 0, 2))  # [antenna, user, batch, AP]
    beams = regularised_zf(z.transpose(2, 1, 3, 0), 1 / q)[:, : prediction.wanted]
    return factor.backward(beams.conj().transpose(3, 1, 0, 2)).transpose(2, 1, 3, 0).conj()


@_in_parts
def slnr(prediction: Prediction) -> Complex:
    """The beam with the best ratio of mean signal to mean leakage plus noise.

    It is the dominant generalised eigenvector of (A, B), where A = E[h hᴴ] is the user's own
    second moment and B = Σ_others q·E[hᵢhᵢᴴ] + I, found by power iteration. With the phase
    unknown both are block-diagonal, and the best block wins: one AP and one beam.
    """
    wanted = prediction.wanted
    mean = prediction.mean.transpose(3, 1, 0, 2).copy()  # [antenna, user, batch, AP]
    blocks = lower_toeplitz(prediction._lags.transpose(3, 1, 0, 2))
    if prediction.phase_known:
        conjugate = mean.conj()
        for j in range(len(mean)):
            blocks[j:, j] -= mean[j:] * conjugate[j]
    own = _existing(blocks[:, :, :wanted], prediction)
    factor = Cholesky(_with_noise(blocks.sum(axis=2, keepdims=True) - own, prediction))
    if prediction.phase_known:
        x = _joint_beams(own, factor, mean, prediction.snr)
    else:
        start = prediction.channel[:, :wanted].transpose(3, 1, 0, 2)
        x = _single_ap_beams(own, factor, start)
    return x.transpose(2, 1, 3, 0).conj()


def _joint_beams(own: Complex, factor: Cholesky, mean: Complex, q: float) -> Complex:
    """Iterate x ← B⁻¹A·x. By Woodbury, B⁻¹ = L⁻ᴴ(I − Z(ZᴴZ + I/q)⁻¹Zᴴ)L⁻¹ with Z = L⁻¹·means."""
    antennas, wanted, batch, aps = own.shape[1:]
    users = mean.shape[1]
    z = np.empty((wanted, batch, users, antennas, aps), complex)
    for user in range(users):
        z[:, :, user] = factor.forward(mean[:, user, None]).transpose(1, 2, 0, 3)
    z = z.reshape(wanted, batch, users, -1)
    y = z[np.arange(wanted), :, np.arange(wanted)]
    z[np.arange(wanted), :, np.arange(wanted)] = 0  # a user is not among its own others
    adjoint = z.conj()
    core = np.linalg.inv(adjoint @ z.swapaxes(2, 3) + np.eye(users) / q)

    mean = mean[:, :wanted]
    for iteration in range(_POWER_ITERATIONS + 1):
        y = y - ((core @ (adjoint @ y[..., None])).swapaxes(2, 3) @ z)[:, :, 0]
        y /= np.sqrt(squared_norm(y))[..., None] + 1e-150
        x = factor.backward(y.reshape(wanted, batch, antennas, aps).transpose(2, 0, 1, 3))
        if iteration < _POWER_ITERATIONS:
            along = np.einsum("nkba,nkba->kb", mean.conj(), x)[..., None]
            y = factor.forward(multiply(own, x) + mean * along)
            y = y.transpose(1, 2, 0, 3).reshape(wanted, batch, -1)
    return x


def _single_ap_beams(own: Complex, factor: Cholesky, pull: Complex) -> Complex:
    """Iterate x ← B⁻¹A·x in each block, and keep the block with the highest xᴴAx / xᴴBx."""
    for _ in range(_POWER_ITERATIONS + 1):
        y = factor.forward(pull)
        y /= np.sqrt(np.sum(y.real**2 + y.imag**2, axis=0)) + 1e-150  # so that xᴴBx = 1
        x = factor.backward(y)
        pull = multiply(own, x)
    ratio = np.sum(x.conj() * pull, axis=0).real
    return x * (np.arange(ratio.shape[-1]) == ratio.argmax(axis=-1)[..., None])


def _existing(blocks: Complex, prediction: Prediction) -> Complex:
    """Blocks [antenna, antenna, ..., batch, AP] without the antennas that a site lacks."""
    if prediction.elements.all():
        return blocks
    exists = antenna_first(prediction.elements)  # in a lower triangle, the row decides
    return blocks * exists.reshape(len(exists), *[1] * (blocks.ndim - 3), *exists.shape[1:])


def _with_noise(blocks: Complex, prediction: Prediction) -> Complex:
    """q·blocks + I."""
    blocks = _existing(blocks, prediction) * prediction.snr
    for j in range(len(blocks)):
        blocks[j, j] += 1
    return blocks


PRECODERS: dict[str, Precoder] = {"slnr": slnr, "mmse": mmse, "zf": zf, "mr": mr}
