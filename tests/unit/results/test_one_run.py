"""A result folder opens only if its three files are of one run.

Never make the fixtures anew: they stand for the folders of the two releases that users have.
"""

import json
import re
import shutil

import numpy as np
import pytest

import pilotfree
from command_line import STORED
from pilotfree import InputError, load_results
from pilotfree_cli._stored import export, plot

FIRST, SECOND = STORED, STORED.with_name("results-v1-net")  # one scenario, on seeds 0 and 1


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    """Two runs of the same shape and seed, with different precoders."""
    folder, scenario = tmp_path_factory.mktemp("today"), FIRST / "scenario.toml"
    return [
        pilotfree.run(scenario, {"precoding.method": name}, record=True).save(folder / name)
        for name in ("mr", "zf")
    ]


@pytest.fixture
def copy(tmp_path):
    return lambda folder: shutil.copytree(folder, tmp_path / "copy", dirs_exist_ok=True)


def rewrite(folder, **changes):
    """The arrays, as another program would save them. None leaves one out."""
    with np.load(folder / "results.npz") as stored:
        arrays = dict(stored)
    arrays |= {name: change and change(arrays.get(name)) for name, change in changes.items()}
    np.savez_compressed(
        folder / "results.npz", **{n: v for n, v in arrays.items() if v is not None}
    )


def edit(path, old, new):
    text, count = re.subn(old, new, path.read_text("utf-8"), count=1, flags=re.MULTILINE)
    assert count
    path.write_text(text, "utf-8")


def test_every_versions_folder_opens_whole_also_as_people_save_it_again(today, copy):
    for original in (FIRST, SECOND, today[0]):
        folder = copy(original)
        summary = json.loads((folder / "summary.json").read_text()) | {"note": "mine"}
        (folder / "summary.json").write_text(json.dumps(summary, sort_keys=True), "utf-16")
        scenario = "# mine\n" + (folder / "scenario.toml").read_text("utf-8")
        (folder / "scenario.toml").write_text(scenario, "utf-8-sig", newline="\r\n")
        with np.load(original / "results.npz") as stored:
            np.testing.assert_equal(load_results(folder).arrays, dict(stored))
        rewrite(folder, mine=lambda _: np.arange(3))
        assert load_results(folder)["mine"].tolist() == [0, 1, 2]


@pytest.mark.parametrize("file", ["results.npz", "summary.json", "scenario.toml"])
def test_a_file_of_another_run_with_the_same_shapes_is_refused(today, copy, file):
    for own, other in [(FIRST, SECOND), (SECOND, FIRST), today, (today[0], SECOND)]:
        folder = copy(own)
        shutil.copy(other / file, folder)
        with pytest.raises(InputError, match=f"{file}.*not of one run"):
            load_results(folder)


def test_arrays_of_the_same_seed_are_told_apart_without_a_fingerprint(today, copy):
    folder = copy(today[0])
    shutil.copy(today[1] / "results.npz", folder)
    with pytest.raises(InputError, match=r"another `precoding\.method`"):
        load_results(folder)
    rewrite(folder)
    with pytest.raises(InputError, match=r"`se_mean` is [\d.]+, and the arrays give"):
        load_results(folder)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"se": lambda v: v[:5]}, "along `epoch`, `se` has 5 and `time_s` has 12"),
        ({"down": lambda v: v[:, :1]}, "along `ap`, `down` has 1"),
        ({"position_m": lambda v: v[..., 0]}, r"must be \[epoch, user, xy\]"),
        ({"velocity_mps": lambda v: v[..., :1]}, "along `xy`"),
        ({"nees": lambda v: v.astype(str)}, "`nees` must hold real numbers"),
        ({"sensed": lambda v: v / 2}, "`sensed` must hold true or false"),
        ({"user_id": lambda v: np.arange(2)}, "`user_id` must hold text"),
        ({"user_id": lambda v: v[::-1]}, "its user 0 is '0'"),
        ({"echo_ap": lambda v: v + 3}, "`echo_ap` points past the 3"),
        ({"se_net": lambda v: v[:, ::-1]}, "`se_net_mean` of user '0'"),
        ({"ap_position_m": lambda v: 2 * v}, "`aps.spacing_m` is 100.0"),
        ({"time_s": lambda v: 2 * v}, "`epoch_s` is 0.01"),
    ],
)
def test_arrays_that_do_not_fit_are_named_by_every_command(copy, changes, message):
    folder = copy(SECOND)
    rewrite(folder, **changes)
    before = set(folder.iterdir())
    for command in (load_results, export, plot):
        with pytest.raises(InputError, match=message):
            command(folder)
    assert set(folder.iterdir()) == before


def test_no_array_can_be_missing(copy):
    for name in load_results(SECOND).arrays:
        folder = copy(SECOND)
        rewrite(folder, **{name: None})
        with pytest.raises(InputError, match=f"`{name}` is missing"):
            load_results(folder)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("summary.json", '"users":', '"people":', "`users` is missing"),
        ("summary.json", '"epochs": 12', '"epochs": 13', "it has 13 epochs"),
        ("summary.json", r'"se_mean": [\d.]+', '"se_mean": "high"', "`se_mean` is 'high'"),
        ("scenario.toml", "^epochs = 12", "epochs = 5", "`epochs` is 5"),
        ("scenario.toml", "^baseline = true", "baseline = false", "`pilots.baseline` is False"),
        ("scenario.toml", '^model = "road"', 'model = "plane"', "`tracking.model` is 'plane'"),
    ],
)
def test_a_changed_figure_or_key_is_named(copy, file, old, new, message):
    folder = copy(FIRST)
    edit(folder / file, old, new)
    with pytest.raises(InputError, match=message):
        load_results(folder)


def test_a_files_path_may_be_mended_after_a_move(tmp_path):
    (tmp_path / "sites.csv").write_text("x_m,y_m,bearing_deg\n100,0,0\n200,0,0\n300,0,0\n")
    keys = {"aps.sites": str(tmp_path / "sites.csv"), "epochs": 3}
    folder = pilotfree.run("tuned", keys).save(tmp_path / "out")
    edit(folder / "scenario.toml", "^sites = .*", 'sites = "elsewhere.csv"')
    assert load_results(folder).scenario.aps.sites.endswith("elsewhere.csv")
