"""What the precoder was given, beside the truth."""

from dataclasses import fields
from functools import cache

import numpy as np
import pytest

import pilotfree
from nr_kit import TWO_CARS
from pilotfree.precoding import slnr
from pilotfree.results import Figure, load_training_set
from pilotfree.world import World
from radio_kit import SMALL

CLUSTERS = {
    "users.start_x_m": [130.0, 180.0, 330.0],
    "precoding.cluster_aps": 2,
    "precoding.cluster_users": 2,
}
CASES = {
    "paper": ("paper", SMALL | {"epochs": 7}),
    "turns in clusters": ("highway", SMALL | CLUSTERS | {"epochs": 25}),
    "nr": ("nr-motorway", TWO_CARS),
    "hybrid in clusters": ("nr-motorway", TWO_CARS | CLUSTERS | {"csi.source": "hybrid"}),
    "codebook": ("nr-motorway", TWO_CARS | {"csi.source": "codebook"}),
}
SHORT = {"epochs": 7, "traffic.model": "always", "fronthaul.plans": "every-epoch"}


@cache
def run(case):
    preset, keys = CASES[case]
    keys = SHORT | keys | {"precoding.method": "slnr"}
    return pilotfree.run(preset, keys, record=True, training_set=True)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", lambda _, path: path.touch())  # it takes seconds
    monkeypatch.setattr("pilotfree.results._overview.overview", lambda _: Figure())
    return run("paper").save(tmp_path)


def at_links(array, prediction):
    epochs, users, aps = prediction.epochs, prediction.users, prediction.aps
    return array[epochs[:, None, None], users[:, :, None], aps[:, None]]


@pytest.mark.parametrize("case", CASES)
def test_each_example_gives_the_runs_beams_and_holds_the_runs_channels(case):
    results = run(case)
    solved, compared = np.zeros_like(results["served"]), 0
    for example in results.training_set().examples():
        given = example.prediction
        truth = at_links(results["channel"], given)
        np.testing.assert_allclose(example.true_channel, truth, rtol=1e-6)
        solved[given.epochs[:, None], given.users[:, : given.wanted]] = True

        sent = at_links(results["beamformer"], given)[:, : given.wanted]
        beams = slnr(given) * (given.gain[:, : given.wanted, :, None] > 0)
        on = np.linalg.norm(sent, axis=-1) > 0  # a limit on each AP's power scales its part
        norms = np.linalg.norm(sent[on], axis=-1) * np.linalg.norm(beams[on], axis=-1)
        np.testing.assert_allclose(np.vecdot(sent[on], beams[on]) / norms, 1, rtol=1e-9)
        compared += on.sum()
    assert compared >= 7
    assert (solved >= results["served"]).all()
    assert (solved <= results["served"] | results["sensed"]).all()


def test_every_field_of_a_prediction_comes_back_and_recording_changes_no_result():
    seen = []

    def spy(prediction):
        seen.append(prediction)
        return slnr(prediction)

    preset, keys = CASES["hybrid in clusters"]
    results = pilotfree.run(preset, keys | SHORT | {"precoding.method": spy})
    assert results.summary["users"] == run("hybrid in clusters").summary["users"]
    with pytest.raises(pilotfree.InputError, match="training_set=True"):
        results.training_set()
    for example in run("hybrid in clusters").training_set().examples():
        back = example.prediction
        given = [one for one in seen if np.array_equal(one.epochs, back.epochs)][-1]
        for field in fields(back):
            np.testing.assert_equal(getattr(back, field.name), getattr(given, field.name))


def test_the_true_covariance_gives_the_power_that_the_link_delivers():
    keys = TWO_CARS | SHORT | {"users.start_x_m": [130.0], "link.subbands": 22, "epochs": 3}
    keys |= {"aps.power_mw": 1e-3, "impairments.evm_percent": 0, "csi.source": "pilots"}
    results = pilotfree.run("nr-motorway", keys, record=True, training_set=True)
    beams, covariance = results["beamformer"], results.training_set()["true_covariance"]
    signal_w = np.einsum("euan,euanm,euam->eu", beams, covariance, beams.conj()).real
    noise_w = 10 ** (-17.4 + 0.7 - 3) * 792 * 120e3
    assert 0 < results["se"].max() < 0.05  # so that it is linear in the mean power
    np.testing.assert_allclose(results["se"], np.log2(1 + signal_w / noise_w), rtol=0.01)


def test_stepped_and_cut_short_each_epoch_is_there_once():
    keys = SMALL | {"epochs": 12, "traffic.model": "always"}
    simulation = pilotfree.Simulation("tuned", keys, training_set=True)
    assert list(simulation.results().training_set().examples()) == []
    simulation.step(sense=[], max_epochs=3)
    assert simulation.results().training_set()["epochs"].tolist() == [0, 1, 2]
    simulation.step(sense=[0])
    simulation.step(sense=[])
    found = simulation.results().training_set()
    assert found["epochs"].tolist() == list(range(12))
    assert found["users"][2:5].tolist() == [[0, 1], [1, -1], [0, 1]]
    assert not found["true_channel"][3, 1].any()
    assert [e.prediction.gain.shape[:2] for e in found.examples()] == [(3, 2), (1, 1), (8, 2)]


def test_a_full_set_ends_with_a_warning(monkeypatch):
    whole = run("paper").training_set()
    size = sum(array.nbytes for array in whole.arrays.values() if array.ndim)
    monkeypatch.setattr("pilotfree.results._training_shelf.MOST_TRAINING_BYTES", size - 1)
    with pytest.warns(UserWarning, match="training set is full"):
        found = pilotfree.run(run("paper").scenario, training_set=True).training_set()
    assert 0 < found["epochs_dropped"] == len(whole["epochs"]) - len(found["epochs"])


def test_one_that_would_not_fit_in_memory_is_refused_before_the_run(monkeypatch):
    monkeypatch.setattr("pilotfree.world._size.spare_bytes", lambda: (1e9, "a test"))
    scenario = pilotfree.load_scenario("tuned", {"epochs": 10_000, "users.count": 40})
    World(scenario)
    with pytest.raises(pilotfree.InputError, match="GB for --training-set"):
        World(scenario, training_set=True)


def test_it_is_saved_as_plain_arrays_and_goes_with_its_run(folder, tmp_path):
    kept = run("paper").training_set().arrays
    np.testing.assert_equal(dict(np.load(folder / "training_set.npz")), kept)
    np.testing.assert_equal(load_training_set(folder).arrays, kept)
    copy = pilotfree.load_results(folder).save(tmp_path / "copy")
    np.testing.assert_equal(pilotfree.load_results(copy).training_set().arrays, kept)

    pilotfree.run("tuned", SMALL | {"epochs": 1}, out=folder, overwrite=True)
    with pytest.raises(pilotfree.InputError, match=r"has no training_set\.npz"):
        load_training_set(folder)
    (copy / "training_set.npz").rename(folder / "training_set.npz")
    with pytest.raises(pilotfree.InputError, match="of another run"):
        pilotfree.load_results(folder).training_set()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda a: a.update(format_version=2), "upgrade it"),
        (lambda a: a.pop("format_version"), "not a pilotfree training set"),
        (lambda a: a.pop("gain"), "`gain` is missing"),
        (lambda a: a.update(track_gain=a["gain"]), "`covariance_column` is missing"),
        (lambda a: a.update(gain=a["gain"][1:]), "along `problem`"),
        (lambda a: a.update(true_channel=a["true_channel"].real), "complex numbers"),
        (lambda a: a.update(wanted=a["wanted"] + 2), "`wanted`"),
        (lambda a: a.update(call=0 * a["call"], snr=np.cumsum(a["snr"])), "one `call` differ"),
    ],
)
def test_a_damaged_file_is_refused_with_its_fault(tmp_path, change, message):
    arrays = dict(run("paper").training_set().arrays)
    change(arrays)
    np.savez(tmp_path / "mine.npz", **arrays)
    with pytest.raises(pilotfree.InputError, match=message):
        load_training_set(tmp_path / "mine.npz")
