"""Precoders on links that are known by their covariances alone."""

import numpy as np
import pytest
import scipy.linalg

from pilotfree import InputError
from pilotfree.precoding import Prediction, _precoders, mmse, mr, slnr
from pilotfree.radio import steering

SNR, USERS, APS, ANTENNAS = 300.0, 3, 2, 8


def known(seed):
    """Links of three paths each, which lie nowhere near the tracks' line of sight."""
    rng, shape = np.random.default_rng(seed), (5, USERS, APS, 3)
    power = rng.uniform(0.2, 1, shape) * [1, 0.2, 0.02]
    column = np.sum(power[..., None] * steering(rng.uniform(-1, 1, shape), ANTENNAS), axis=-2)
    tracks = Prediction.of(np.ones(shape[:-1]), 0.0, antennas=ANTENNAS, snr=SNR)
    dense = np.apply_along_axis(scipy.linalg.toeplitz, -1, column)
    return tracks.with_covariance(column), dense


@pytest.mark.parametrize("seed", range(3))
def test_slnr_comes_near_the_best_generalised_eigenvector(seed, monkeypatch):
    prediction, dense = known(seed)
    beams = slnr(prediction)
    reached = []
    for batch, user in np.ndindex(len(beams), USERS):
        own = scipy.linalg.block_diag(*dense[batch, user])
        rest = SNR * (scipy.linalg.block_diag(*dense[batch].sum(axis=0)) - own) + np.eye(len(own))
        x = beams[batch, user].ravel().conj()
        best = scipy.linalg.eigh(own, rest, eigvals_only=True)[-1]
        reached.append((x.conj() @ own @ x / (x.conj() @ rest @ x)).real / best)
    assert np.mean(reached) > 0.95
    monkeypatch.setattr(_precoders, "compiled", lambda: False)
    assert np.abs(slnr(prediction) - beams).max() < 1e-8 * np.abs(beams).max()


def test_mmse_and_mr_take_the_dominant_eigenvector_for_the_channel():
    prediction, dense = known(0)
    power, vectors = np.linalg.eigh(dense)
    h = mr(prediction).conj()
    assert np.abs(np.vecdot(h, vectors[..., -1])) ** 2 == pytest.approx(power[..., -1])

    stacked = h[0].reshape(USERS, -1).T
    residual = dense[0].sum(axis=0) - np.einsum("uai,uaj->aij", h[0], h[0].conj())
    total = stacked @ stacked.conj().T + scipy.linalg.block_diag(*residual)
    expected = np.linalg.solve(SNR * total + np.eye(len(total)), stacked).T.conj()
    beams = mmse(prediction)[0].reshape(USERS, -1)
    assert np.abs(beams / beams[:, :1] - expected / expected[:, :1]).max() < 1e-6


def test_the_tracks_own_prediction_is_kept():
    prediction, dense = known(1)
    assert prediction.gain == pytest.approx(dense[..., 0, 0].real)
    assert prediction.covariance == pytest.approx(dense)
    again = prediction.with_covariance(2 * prediction.covariance_column)
    assert (again.from_tracks.gain == 1).all()
    assert again.from_tracks.covariance_column.imag == pytest.approx(0)


def test_a_column_that_is_no_covariance_is_refused():
    prediction, _ = known(0)
    with pytest.raises(InputError, match=r"column: expected shape \(5, 3, 2, 8\)"):
        prediction.with_covariance(prediction.covariance)
    with pytest.raises(InputError, match="first entry of column"):
        prediction.with_covariance(-prediction.covariance_column)
