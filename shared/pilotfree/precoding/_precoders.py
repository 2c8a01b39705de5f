"""The built-in precoders. Comments use the symbols of their docstrings, and are about w*."""

from collections.abc import Callable
from functools import wraps

import numpy as np

from pilotfree.core import Complex, instance
from pilotfree.kernels import compiled
from pilotfree.precoding._clusters import Clusters
from pilotfree.precoding._compiled import solve, solve_clusters
from pilotfree.precoding._prediction import Prediction, masked
from pilotfree.radio import Links, squared_norm, toeplitz

Precoder = Callable[[Prediction], Complex]
"""From a `Prediction` to beams [batch, wanted user, AP, antenna].

A beam $w$ reaches a user as $h^T w$. Its scale is free: a run gives out the power afterwards.
"""

LINKS_AT_ONCE = 1000  # keeps the working arrays in cache
_POWER_ITERATIONS = 3  # from B⁻¹ĥ; more move the SE by under 0.1 %
# All links' SNRs together. Much above this, the noise is lost in rounding, and so are the beams.
_HIGHEST_SNR = 1e14


def _accelerated(precoder: Precoder) -> Precoder:
    """Run the compiled twin of the same name, or else this code on part after part."""

    @wraps(precoder)
    def whole(prediction: Prediction) -> Complex:
        _check(prediction)
        prediction = _above_rounding(prediction)
        has_twin = prediction._believed is None or precoder.__name__ == "slnr"
        if compiled() and prediction.measured is None and has_twin:
            return solve(precoder.__name__, prediction, _POWER_ITERATIONS)
        batch, users, aps = prediction.gain.shape
        parts = min(-(-batch * aps * max(prediction.wanted, users // 3) // LINKS_AT_ONCE), batch)
        edges = np.linspace(0, batch, parts + 1).astype(int)
        spans = map(slice, edges[:-1], edges[1:])
        return np.concatenate([precoder(prediction._part(span)) for span in spans])

    return whole


def _check(prediction: Prediction) -> None:
    instance("prediction", prediction, Prediction, "Prediction.of")


def _above_rounding(prediction: Prediction) -> Prediction:
    """With the gains of any problem that passes the highest SNR scaled down to it."""
    most = _HIGHEST_SNR / (prediction.snr * prediction.elements.shape[-1])
    total = prediction.gain.sum(axis=(1, 2), keepdims=True)
    if total.max() <= most:
        return prediction
    return prediction._scaled(most / np.maximum(total, most))


def mr(prediction: Prediction) -> Complex:
    r"""Maximum ratio: the strongest beam on the predicted line of sight, whoever else it reaches.

    $$w_k^* = \hat h_k,$$

    where $\hat h_k$ is `prediction.channel`, with all the APs' antennas in one vector.

    Returns:
        Beams of any scale, [batch, wanted user, AP, antenna].
    """
    _check(prediction)
    return prediction.channel[:, : prediction.wanted].conj()


def zf(prediction: Prediction) -> Complex:
    r"""Zero forcing: a null on every other user's predicted line of sight.

    $$W^* = \hat H (\hat H^H \hat H)^{-1},$$

    where the columns of $\hat H$ are the users' `prediction.channel`. It takes no heed of errors or
    noise. Where the columns are not independent (too few antennas, or two users on one spot), this
    is the pseudo-inverse: the beams that come closest.

    Returns:
        Beams of any scale, [batch, wanted user, AP, antenna].
    """
    _check(prediction)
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


def clustered_zf(channels: Links, clusters: Clusters, regulariser: float) -> Complex:
    """Each user's beam [batch, user, slot, antenna] from `regularised_zf` within its cluster."""
    entries = clusters.users.shape[1] * clusters.aps.shape[1] * channels.values.shape[-1]
    strongest = np.abs(channels.values[:1]).max(initial=0) ** 2  # the first epoch stands for all
    regulariser = max(regulariser, entries * strongest / _HIGHEST_SNR)
    if clusters.aps.shape[1] == channels.ap_count:
        return regularised_zf(channels.values, regulariser)
    if compiled():
        users = clusters.users[:, :, None]
        slot = channels.slot_of(users, clusters.aps[:, None])
        row = np.where(slot < 0, -1, users * channels.aps.shape[1] + slot)
        batch, *_, antennas = channels.values.shape
        return solve_clusters(channels.values.reshape(batch, -1, antennas), row, regulariser)
    return clusters.own(regularised_zf(clusters.gather(channels.at), regulariser))


@_accelerated
def mmse(prediction: Prediction) -> Complex:
    r"""The paper's predictive MMSE precoder.

    $$w_k^* = \Big(q \sum_i (\hat h_i \hat h_i^H + C_i + R_i) + I\Big)^{-1} \hat h_k,$$

    where $q$ is `prediction.snr` and $\hat h$ is `prediction.channel`. $C$ is the second moment of
    the error in the line of sight and $R$ that of the scattered part. Both are block-diagonal, so
    the matrix is one small block for each AP plus a rank for each user. Like the paper, it takes
    the phase of the line of sight as known. With a measured channel, $C + R$ is its error. With
    a measured covariance, it is all but the dominant eigenvector.

    Returns:
        Beams of any scale, [batch, wanted user, AP, antenna].
    """
    h = prediction.channel.swapaxes(1, 2)  # [batch, AP, user, antenna]
    blocks = toeplitz(prediction._lags.sum(axis=1))
    if prediction._believed is not None:
        blocks -= h.mT @ h.conj()
    elif prediction.measured is None:
        # With m = E[line of sight], C + R = E[h hᴴ] − m ĥᴴ − ĥ mᴴ + ĥ ĥᴴ = E[h hᴴ] − e ĥᴴ − ĥ eᴴ.
        e = h * (prediction._coherence.swapaxes(1, 2) - 0.5)
        blocks -= np.concatenate([e, h], 2).swapaxes(2, 3) @ np.concatenate([h, e], 2).conj()
    w = whitener(masked(blocks, prediction.elements), prediction.snr)

    z = (h @ w.swapaxes(2, 3)).swapaxes(1, 2)
    beams = regularised_zf(z, 1 / prediction.snr)[:, : prediction.wanted]
    return (beams.swapaxes(1, 2) @ w).swapaxes(1, 2)


@_accelerated
def slnr(prediction: Prediction) -> Complex:
    r"""The beam with the best ratio of mean signal to mean leakage plus noise.

    $$w_k^* = \arg\max_x \frac{x^H A_k x}{x^H B_k x}, \qquad
    A_k = \mathbb{E}[h_k h_k^H], \qquad B_k = q \sum_{i \ne k} A_i + I,$$

    where $q$ is `prediction.snr`. It is the dominant generalised eigenvector, found by power
    iteration. With the phase unknown both matrices are block-diagonal, and the best block wins:
    each user gets one AP.

    Returns:
        Beams of any scale, [batch, wanted user, AP, antenna].
    """
    own = prediction._covariance(prediction.wanted)
    w = whitener(prediction._summed_covariance()[:, None] - own, prediction.snr)
    if prediction.phase_known:
        return joint_beams(own, w, prediction.mean, prediction.snr).conj()
    start = prediction.channel if prediction._believed is None else own[..., 0]
    return _single_ap_beams(own, w, start[:, : prediction.wanted]).conj()


def joint_beams(own: Complex, w: Complex, mean: Complex, q: float) -> Complex:
    """Iterate x ← B⁻¹A·x. By Woodbury, B⁻¹ = Wᴴ(I − Z(ZᴴZ + I/q)⁻¹Zᴴ)W, with Z = W·means."""
    batch, wanted = own.shape[:2]
    users, each = mean.shape[1], np.arange(wanted)
    z = (w @ mean.transpose(0, 2, 3, 1)[:, None]).reshape(batch, wanted, -1, users)
    y: Complex = z[:, each, :, each].swapaxes(0, 1)[..., None]
    z[:, each, :, each] = 0  # a user is not among its own others
    adjoint = z.conj().swapaxes(2, 3)
    gram = adjoint @ z + np.eye(users) / q

    mean = mean[:, :wanted]
    for iteration in range(_POWER_ITERATIONS + 1):
        # Where the others span y, only 1/q of it is left. An inverse of `gram` would lose that.
        y = _unit((y - z @ np.linalg.solve(gram, adjoint @ y))[..., 0])
        x = _adjoint_times(w, y.reshape(mean.shape))
        if iteration < _POWER_ITERATIONS:
            along = np.vecdot(mean.reshape(y.shape), x.reshape(y.shape))[..., None, None]
            y = _times(w, _times(own, x) + mean * along).reshape(*y.shape, 1)
    return x


def _single_ap_beams(own: Complex, w: Complex, pull: Complex) -> Complex:
    """Iterate x ← B⁻¹A·x in each block, and keep the block with the highest xᴴAx / xᴴBx."""
    for _ in range(_POWER_ITERATIONS + 1):
        x = _adjoint_times(w, _unit(_times(w, pull)))  # so that xᴴBx = 1
        pull = _times(own, x)
    ratio = np.vecdot(x, pull).real
    return x * (np.arange(ratio.shape[-1]) == ratio.argmax(axis=-1)[..., None])[..., None]


def whitener(blocks: Complex, q: float) -> Complex:
    """W with WᴴW = (q·blocks + I)⁻¹, for blocks [..., n, n], which are overwritten.

    W is the inverse of the Cholesky factor. It is worked out with the batch as the last axis, so
    that each step is one long vector operation: for small blocks that beats a LAPACK call each.
    """
    n = blocks.shape[-1]
    diagonal = np.einsum("...ii->...i", blocks)
    diagonal += 1 / q + 1e-12 * diagonal[..., :1].real  # clear of rounding at any SNR
    factor = np.linalg.cholesky(blocks).reshape(-1, n, n)
    w = factor.transpose(1, 2, 0).copy()
    for j in range(n):
        scale = 1 / w[j, j].real
        w[j, j] = 1
        w[j, : j + 1] *= scale
        column = w[j + 1 :, j, None].copy()
        w[j + 1 :, j] = 0
        w[j + 1 :, : j + 1] -= column * w[j, : j + 1]
    return np.multiply(w.transpose(2, 0, 1), q**-0.5, out=factor).reshape(blocks.shape)


def _times(matrix: Complex, x: Complex) -> Complex:
    return (matrix @ x[..., None])[..., 0]


def _adjoint_times(matrix: Complex, x: Complex) -> Complex:
    return (x.conj()[..., None, :] @ matrix)[..., 0, :].conj()


def _unit(x: Complex) -> Complex:
    return x * (1 / (np.sqrt(squared_norm(x)) + 1e-150))[..., None]


PRECODERS: dict[str, Precoder] = {"slnr": slnr, "mmse": mmse, "zf": zf, "mr": mr}
"""The built-in precoders, by their names in `precoding.method`."""
