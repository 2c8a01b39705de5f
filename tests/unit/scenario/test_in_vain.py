"""A key that is set in vain gives a warning, and no other does."""

import re
import warnings
from pathlib import Path

import pytest

import pilotfree
from pilotfree import load_scenario
from pilotfree.core import KeyWarning
from pilotfree.scenario import PRESETS, as_toml
from trace_files import laid_out

ROOT = Path(__file__).parents[3]
STORED = sorted((ROOT / "tests" / "fixtures").glob("presets-*/*/scenario.toml"))


def said(*arguments):
    with warnings.catch_warnings(record=True, action="always") as caught:
        load_scenario(*arguments)
    return [str(one.message) for one in caught if one.category is KeyWarning]


@pytest.mark.parametrize(
    ("preset", "key", "value", "words"),
    [
        ("motorway", "channel.los_phase", "known", "only with `channel.model=rician`"),
        ("motorway", "users.rcs_m2", 50, "only with `channel.model=rician`"),
        ("motorway", "channel.block_epochs", 50, "no effect on a geometric world"),
        ("motorway", "pilots.interval_ms", 5, "`pilots.baseline`, and with `pilots.rival=fixed`"),
        ("highway", "users.antenna_height_m", 3, "only with `channel.model=geometric`"),
        ("street", "users.count", 3, "only with `users.trace` unset"),
        ("tuned", "trace.start_s", 3, "only with `users.trace`"),
        ("motorway", "link.pattern", "DDSU", "only with `link.model=nr`"),
        ("motorway", "impairments.phase_deg", 5, "only with `link.model=nr`"),
        ("motorway", "traffic.file_mb", 2, "only with `traffic.model=files`"),
        ("nr-motorway", "csi.interval_ms", 20, "only with `csi.source` other than `radar`"),
        ("nr-motorway", "radio.cp_fraction", 0.1, "only with `link.model=shannon`"),
        ("nr-motorway", "sensing.candidates", "served", "only with `link.model=shannon`"),
        ("nr-motorway", "radio.noise_dbm", -80, "only with `radio.noise_figure_db` unset"),
        ("nr-motorway", "impairments.map_m", 1, "only with `channel.paths`"),
        ("highway", "radio.subcarriers", 1024, "set it to -86.0"),
        ("tuned", "radio.subcarrier_spacing_khz", 30, "set it to -98.0"),
    ],
)
def test_the_warning_names_the_key_and_what_it_needs(tmp_path, preset, key, value, words):
    (text,) = said(preset, {key: value})
    assert words in text
    assert key in text or "`radio.noise_dbm`" in text

    file = tmp_path / "mine.toml"
    file.write_text(f'preset = "{preset}"\n{key} = {value!r}')
    assert said(file) == [f"{file}, line 2: {text}"]


@pytest.mark.parametrize("source", [*PRESETS, *STORED, *sorted(ROOT.glob("examples/*.toml"))])
def test_what_the_user_did_not_choose_gives_no_warning(tmp_path, source):
    assert said(source) == []
    (tmp_path / "whole.toml").write_text(as_toml(load_scenario(source)), "utf-8")
    assert said(tmp_path / "whole.toml") == []


@pytest.mark.parametrize(
    ("line", "edited", "words"),
    [
        ("\nrcs_m2 = 5.0", "\nrcs_m2 = 50", "`users.rcs_m2` has no effect"),
        ("subcarriers = 512", "subcarriers = 256", "set it to -92.0"),
    ],
)
def test_an_edit_to_a_whole_file_is_seen(tmp_path, line, edited, words):
    file = tmp_path / "whole.toml"
    file.write_text(as_toml(load_scenario("motorway")).replace(line, edited), "utf-8")
    (text,) = said(file)
    assert words in text


def test_a_whole_file_says_which_of_its_keys_do_nothing():
    blocks = as_toml(load_scenario("motorway")).replace("\n# ", " ").split("\n")
    above = {line.split(" =")[0]: blocks[number - 1] for number, line in enumerate(blocks)}
    assert "No effect here: it needs `channel.model=rician`" in above["los_phase"]
    assert "No effect" not in above["rician_k_db"]


def test_the_noise_belongs_to_the_band_that_it_was_given_with():
    own = {"radio.subcarriers": 1000, "radio.noise_dbm": -80}
    assert said("highway", own) == []
    assert said("highway", {"radio.subcarriers": 1024, "radio.subcarrier_spacing_khz": 60}) == []
    (text,) = said(load_scenario("highway", own), {"radio.subcarriers": 100})
    assert "set it to -90.0" in text


def test_a_noise_figure_suits_any_band():
    assert said("nr-motorway", {"radio.subcarriers": 384}) == []
    assert said("highway", {"radio.subcarriers": 1024, "radio.noise_figure_db": 7}) == []


def test_a_loaded_scenario_is_not_warned_of_again():
    with pytest.warns(KeyWarning):
        scenario = load_scenario("highway", {"users.antenna_height_m": 3})
    assert said(scenario) == []


@pytest.mark.slow
def test_a_sweep_over_a_key_that_does_nothing_says_so():
    with pytest.warns(KeyWarning, match="`aps.height_m` has no effect"):
        pilotfree.sweep("tuned", {"aps.height_m": [5, 20]}, {"epochs": 2}, seeds=1, workers=1)


def test_a_geometric_world_reports_its_phase_as_unknown_whatever_the_key_says():
    keys = {"epochs": 1, "aps.count": 3, "users.count": 1, "channel.model": "geometric"}
    assumed = pilotfree.run("tuned", keys).summary["assumptions"]
    assert assumed["channel.los_phase"] == "unknown"
    assert "known_phase" not in assumed


def test_a_key_that_every_site_overrules_is_named(tmp_path):
    sites = tmp_path / "sites.csv"
    sites.write_text("x,y,bearing_deg,height_m,tilt_deg,antennas\n0,0,0,6,5,4\n90,0,0,7,,4\n")
    keys = {"sites": str(sites), "height_m": 20.0, "tilt_deg": 2.0, "antennas": 16}
    text = laid_out(None, aps=keys, channel={"model": "geometric"})[2]
    assert re.findall(r"aps\.(\w+) has no effect", text) == ["antennas", "height_m"]


@pytest.mark.parametrize(
    ("source", "key", "words"),
    [
        ("pilots", "sensing.every_epochs", ["sends no bursts"]),
        ("codebook", "sensing.symbols", ["keeps no tracks"]),
        ("pilots", "sensing.symbols", []),
        ("hybrid", "sensing.every_epochs", []),
    ],
)
def test_a_source_says_which_keys_it_has_no_use_for(source, key, words):
    warned = said("nr-motorway", {"csi.source": source, key: 7})
    assert [" ".join(sentence.split()[-3:]) for sentence in warned] == words
