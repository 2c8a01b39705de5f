"""Scenarios that the release stored repeat their runs, wherever the presets have moved since."""

from pathlib import Path

import numpy as np
import pytest

import pilotfree
from pilotfree.scenario import _shipped, _toml
from pilotfree.scenario._load import read_stored
from pilotfree.scenario._presets import PRESETS
from pilotfree.world import _benchmarks
from pilotfree.world._benchmarks import pilot_noise

STORED = Path(__file__).parents[2] / "fixtures" / "presets-v1"
MOVED = {"assumed.rcs_m2": 2.0, "sensing.threshold_deg2": 3.0}


@pytest.fixture
def moved(monkeypatch):
    for name, value in MOVED.items():
        monkeypatch.setitem(PRESETS["tuned"].values, name, value)


@pytest.mark.parametrize("preset", ["tuned", "paper", "highway", "city"])
def test_a_stored_scenario_gives_the_released_arrays(preset, moved, monkeypatch):
    # The one correction that reaches these runs is undone: the fixed rival had 6 dB more noise.
    monkeypatch.setattr(_benchmarks, "pilot_noise", lambda *given: 4 * pilot_noise(*given))
    results = pilotfree.run(STORED / preset / "scenario.toml")
    with np.load(STORED / preset / "results.npz") as released:
        for name in released.files:
            if released[name].dtype.kind in "fc":
                np.testing.assert_allclose(results[name], released[name], 1e-4, 1e-6, err_msg=name)
            else:
                np.testing.assert_array_equal(results[name], released[name], name)


def test_only_what_is_written_by_hand_follows_the_default_preset(moved, tmp_path):
    file = STORED / "tuned" / "scenario.toml"
    stored = pilotfree.load_scenario(file)
    assert stored.assumed.rcs_m2 is stored.sensing.threshold_deg2 is None
    assert read_stored(file) == stored
    assert pilotfree.load_scenario(stored.model_dump()) == stored
    assert pilotfree.load_scenario(stored) == stored
    assert pilotfree.Scenario.model_validate_json(stored.model_dump_json()) == stored

    edited = tmp_path / "edited.toml"
    edited.write_text(file.read_text("utf-8").replace("\nlanes = 1", ""), "utf-8")
    assert pilotfree.load_scenario(edited) == stored
    for text in ("seed = 1", "format_version = 1", 'preset = "tuned"\n' + file.read_text("utf-8")):
        edited.write_text(text, "utf-8")
        assert pilotfree.load_scenario(edited).assumed.rcs_m2 == 2.0


def test_a_shipped_file_is_found_in_another_installation(tmp_path, monkeypatch):
    for install in ("here", "there"):
        (tmp_path / install / "town").mkdir(parents=True)
        (tmp_path / install / "town" / "sites.csv").write_text("x,y\n0,0\n100,0\n")
    monkeypatch.setattr(_shipped, "_FOLDER", tmp_path / "here")
    scenario = pilotfree.load_scenario("tuned", {"aps.sites": "pilotfree:town/sites.csv"})
    assert scenario.aps.sites == str(tmp_path / "here" / "town" / "sites.csv")
    (tmp_path / "stored.toml").write_text(_toml.write(scenario), "utf-8")
    in_redis = scenario.model_dump_json()

    monkeypatch.setattr(_shipped, "_FOLDER", tmp_path / "there")
    there = str(tmp_path / "there" / "town" / "sites.csv")
    assert pilotfree.load_scenario(tmp_path / "stored.toml").aps.sites == there
    assert pilotfree.Scenario.model_validate_json(in_redis).aps.sites == there
    with pytest.raises(pilotfree.InputError, match="no such file"):
        pilotfree.load_scenario("tuned", {"aps.sites": "pilotfree:../here/town/sites.csv"})
