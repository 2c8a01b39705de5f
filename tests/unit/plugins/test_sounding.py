"""Users' own sounding policies, and what a precoder is told of soundings."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import pilotfree
from nr_kit import TWO_CARS
from pilotfree.precoding import slnr

EXAMPLES = Path(__file__).parents[3] / "examples/plugins/my_methods.py"


def run(keys, **arguments):
    keys = TWO_CARS | {"epochs": 12, "csi.source": "pilots"} | keys
    return pilotfree.run("nr-motorway", keys, **arguments)


def at_4_and_7(outlook):
    return outlook.epochs[:, None] == 4 + 3 * outlook.users


def test_the_example_sounds_by_the_way_that_a_user_has_come():
    policy = runpy.run_path(str(EXAMPLES))["every_few_metres"]
    results = run({"csi.policy": policy, "parameters.sounding.metres": 0.7, "epochs": 16})
    gaps = np.diff(np.flatnonzero(results["sounded"][3:, 0]))
    assert len(gaps) >= 2
    assert set(gaps) <= {3, 4, 5}  # at about 20 m/s


def test_an_entry_point_names_one(tmp_path, monkeypatch):
    (tmp_path / "sounder.py").write_text("def f(o): return o.has_data & (o.users == 1)")
    (info := tmp_path / "sounder-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: sounder\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[pilotfree.sounding_policies]\nsecond = sounder:f\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert run({"csi.policy": "second", "epochs": 2})["sounded"].tolist() == [[False, True]] * 2


@pytest.mark.parametrize(
    ("policy", "cause"),
    [
        (lambda outlook: True, "expected a mask of shape"),
        (lambda outlook: outlook.users, "expected a mask of shape"),
        (lambda outlook: outlook.age_s, "NaN or infinity"),
        (lambda outlook: sys.exit(0), "called sys.exit"),
        (lambda: None, "is called with one argument"),
        ("adaptve", "Did you mean 'adaptive'"),
    ],
)
def test_a_broken_one_is_named_with_its_fault(policy, cause):
    with pytest.raises(pilotfree.InputError, match=rf"csi\.policy.*{cause}"):
        run({"csi.policy": policy})


@pytest.mark.parametrize("clusters", [{}, {"precoding.cluster_aps": 2}])
def test_a_precoder_is_told_its_users_aps_epochs_and_what_was_measured_when(clusters):
    seen = []

    def spy(prediction):
        seen.append(prediction)
        return slnr(prediction)

    keys = {"csi.policy": at_4_and_7, "precoding.method": spy, "scheduling.method": "all"}
    results = run(keys | clusters, record=True)
    assert sorted({epoch for given in seen for epoch in given.epochs}) == list(range(12))
    heard = zip(results["sounding_user"], results["sounding_ap"], strict=True)
    reported = dict(zip(heard, results["sounding_covariance"], strict=True))
    checked = set()
    for given in (given for given in seen if given.epochs[0] >= 2):  # after the first pilots
        for at in np.ndindex(given.gain.shape):
            epoch, user, ap = given.epochs[at[0]], given.users[at[:2]], given.aps[at[::2]]
            east_m, north_m = results["position_m"][epoch, user] - results["ap_position_m"][ap]
            assert given.sin_angle[at] == pytest.approx(
                east_m / np.hypot(east_m, north_m), abs=0.04
            )
            age_s = 0.01 * (epoch - (5 + 3 * user))
            if age_s < 0:
                assert np.isinf(given.measured_age_s[at])
                assert not given.measured_covariance[at].any()
            elif (user, ap) in reported:
                assert given.measured_age_s[at] == pytest.approx(age_s)
                np.testing.assert_allclose(
                    given.measured_covariance[at][1:], reported[user, ap][1:]
                )
                checked.add((user, ap))
    assert len(checked) >= 4
