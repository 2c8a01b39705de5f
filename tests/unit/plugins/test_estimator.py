"""An estimator of the user's own, in the AP."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import block_diag

import pilotfree
from pilotfree.ap._own_estimator import joined
from pilotfree.plugins import Detections
from radio_kit import SMALL

EXAMPLES = Path(__file__).parents[3] / "examples/plugins"
KEYS = SMALL | {"epochs": 12}


@pytest.mark.parametrize("association", ["oracle", "gated"])
def test_the_examples_estimator_finds_the_users(association, monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    keys = KEYS | {"sensing.association": association, "sensing.policy": "always", "epochs": 4}
    found = pilotfree.run("tuned", keys | {"sensing.estimator": "my_methods:strongest_cell"})
    blind = pilotfree.run("tuned", keys | {"sensing.estimator": lambda _: Detections(*[[]] * 5)})
    assert not blind["fixed"].any()
    assert found["fixed"][-1].all()
    assert np.abs(found["position_m"] - found["true_position_m"])[-1].max() < 3


def test_an_estimator_is_given_samples_in_root_watts():
    seen = []
    keys = {"sensing.estimator": lambda s: seen.append(s) or Detections(*[[]] * 5), "epochs": 1}
    pilotfree.run("tuned", KEYS | keys | {"users.rcs_m2": 1e-6, "assumed.rcs_m2": 5})
    for reception in seen:
        assert np.mean(np.abs(reception.samples) ** 2) == pytest.approx(10**-12.5, 0.05, 0)
        assert reception.waveforms.keys() == {gate.signal for gate in reception.gates}
    assert seen


@pytest.mark.parametrize("seed", range(5))
def test_a_users_paths_are_joined_as_by_dense_least_squares(seed):
    rng = np.random.default_rng(seed)
    count, unit = 1 + seed, np.array([1e-9, 10, 0.01])
    root = rng.normal(size=(count, 3, 5))
    values, covariance = rng.normal(size=(count, 3)) + np.array([500, 3, 99.9]), root @ root.mT
    rows = np.array([[p, count + p, 2 * count] for p in range(count)]).ravel()
    design, weight = np.eye(2 * count + 1)[rows], np.linalg.inv(block_diag(*covariance))
    spread = np.linalg.inv(design.T @ weight @ design)
    units = np.repeat(unit, [count, count, 1])
    best = spread @ design.T @ weight @ values.ravel() * units

    given = values * unit
    given[:, 2] = (given[:, 2] + 1) % 2 - 1  # some lie past endfire
    found = joined(0, 0, np.arange(count), given, covariance * np.outer(unit, unit))
    np.testing.assert_allclose([*found.delay_s, *found.doppler_hz], best[:-1])
    assert found.sin_angle == pytest.approx((best[-1] + 1) % 2 - 1)
    np.testing.assert_allclose(found.covariance / np.outer(units, units), spread, atol=1e-9)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"delay_s": [np.nan]}, "NaN"),
        ({"doppler_hz": [0, 1]}, r"`doppler_hz` of shape \(1,\)"),
        ({"signal": [-7]}, "not one of"),
        ({"covariance": [-np.eye(3)]}, "not positive"),
        ({"covariance": [np.ones((3, 3))]}, "no inverse"),
        ({"covariance": [np.tri(3)]}, "not symmetric"),
        ({"sin_angle": [1j]}, "complex"),
    ],
)
def test_a_broken_estimator_is_named_with_its_fault(fault, cause):
    def estimator(reception):
        sound = Detections([reception.gates[0].signal], [1e-6], [0], [0], [np.eye(3)])
        return replace(sound, **fault)

    with pytest.raises(pilotfree.InputError, match=f"sensing.estimator.*{cause}"):
        pilotfree.run("tuned", KEYS | {"sensing.estimator": estimator})
