import threading
import weakref
from functools import partial

import numpy as np
import pytest

import pilotfree
from pilotfree import InputError
from pilotfree.core import one_thread, side_by_side
from pilotfree.scenario import load_scenario
from pilotfree.simulation._loop import Loop


@pytest.fixture(autouse=True)
def two_threads(monkeypatch):
    monkeypatch.setenv("PILOTFREE_THREADS", "2")


def test_jobs_run_at_once_and_their_results_keep_their_order():
    both = threading.Barrier(2, timeout=30)

    def job(number):
        both.wait()
        return side_by_side([lambda: number, lambda: -number])

    assert side_by_side([partial(job, n) for n in range(6)]) == [[n, -n] for n in range(6)]


def test_a_failure_on_the_other_thread_reaches_the_caller():
    both, caller = threading.Barrier(2, timeout=30), threading.get_ident()

    def job():
        both.wait()
        return 1 / (threading.get_ident() == caller)

    for _ in range(2):
        with pytest.raises(ZeroDivisionError):
            side_by_side([job, job])


def test_one_of_many_processes_keeps_to_its_own_thread():
    one_thread()
    assert set(side_by_side([threading.get_ident] * 50)) == {threading.get_ident()}


@pytest.mark.parametrize("value", ["0", "two", "1.5", "1000"])
def test_a_bad_count_is_named(value, monkeypatch):
    monkeypatch.setenv("PILOTFREE_THREADS", value)
    with pytest.raises(InputError, match="PILOTFREE_THREADS must be a whole number"):
        side_by_side([int, int])


@pytest.mark.parametrize(
    ("preset", "keys"),
    [
        ("street", {"epochs": 105, "radio.subcarriers": 160, "sensing.symbols": 13}),
        ("motorway", {"epochs": 120, "aps.count": 8, "traffic.model": "always"}),
    ],
)
def test_a_run_is_the_same_to_the_bit_on_any_number_of_threads(preset, keys, monkeypatch):
    """A stepped run scores each round at once, and the others whenever a core is free."""
    simulation = pilotfree.Simulation(preset, keys)
    monkeypatch.setenv("PILOTFREE_THREADS", "1")
    while not simulation.done:
        simulation.step()
    expected = simulation.results()
    assert expected["receiving"].sum(axis=1).max() >= 3
    for threads in "25":
        monkeypatch.setenv("PILOTFREE_THREADS", threads)
        results = pilotfree.run(preset, keys, progress=False)
        np.testing.assert_equal(results.arrays, expected.arrays)
        np.testing.assert_equal(results.summary, expected.summary)


@pytest.mark.parametrize("preset", ["tuned", "motorway"])
def test_a_round_that_waits_to_be_scored_keeps_no_scenes(preset):
    loop = Loop(load_scenario(preset, {"epochs": 20}))
    while not (scenes := loop.play().air.scenes):
        pass
    scene = weakref.ref(next(iter(scenes.values())))
    del scenes
    assert loop._unscored
    assert scene() is None
