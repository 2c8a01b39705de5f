import json
import subprocess
import sys

import numpy as np
import pytest

import pilotfree as library
from command_line import STORED, pilotfree, settings

SHORT = {"epochs": 20, "aps.count": 4, "users.start_x_m": [120, 290]}


def test_a_run_is_saved_and_equals_the_same_run_from_python_and_from_its_own_scenario(tmp_path):
    done = pilotfree("run", *settings(SHORT), "--seed", 3, "--training-set", cwd=tmp_path)
    folder = tmp_path / "results" / "tuned-seed3"
    stored = library.load_results(folder)
    assert f"{stored.summary['se_mean']:.2f} bit/s/Hz" in done.stdout
    assert "sensing.association=oracle" in done.stdout

    seen = []
    direct = library.run("tuned", SHORT, seed=3, progress=lambda *step: seen.append(step))
    assert seen[-1] == (20, 20)
    assert stored.training_set()["epochs"].tolist() == [*np.flatnonzero(direct["served"].any(1))]
    assert stored.scenario == direct.scenario
    for name, values in direct.arrays.items():
        np.testing.assert_array_equal(stored[name], values, err_msg=name)

    again = pilotfree("run", folder / "scenario.toml", "--json", cwd=tmp_path)
    assert json.loads(again.stdout, parse_constant=pytest.fail) == stored.summary
    assert list(folder.parent.iterdir()) == [folder]


def test_a_taken_folder_is_refused_before_the_run(tmp_path):
    (tmp_path / "summary.json").write_text("mine")
    with pytest.raises(library.InputError, match="already exists"):
        library.run("tuned", SHORT, out=tmp_path, progress=lambda *_: pytest.fail("it ran"))
    assert "--overwrite" in pilotfree("run", "--out", ".", cwd=tmp_path, status=2).stderr
    assert (tmp_path / "summary.json").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "--set", "aps.antenas=4"], "did you mean `aps.antennas`?"),
        (["run", "--set", "epochs"], "--set epochs: expected key=value"),
        (["run", "gone\x1b[2J.toml"], "gone\\x1b[2J.toml: no such file"),
        (["plot", "."], "not a result folder"),
        (["sweep", "--vary", "aps.power_mw=-1,-2"], "`aps.power_mw` must be at least"),
        (["reproduce", "antenas"], "did you mean `antennas`?"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_bad_input_exits_2_with_one_line_and_writes_nothing(tmp_path, arguments, message):
    done = pilotfree(*arguments, cwd=tmp_path, status=2)
    (line,) = done.stderr.splitlines()
    assert message in line
    assert not done.stdout
    assert not list(tmp_path.iterdir())


def test_the_printed_scenario_loads_back(tmp_path):
    text = pilotfree("scenario", "highway", *settings(SHORT), cwd=tmp_path).stdout
    (tmp_path / "mine.toml").write_text(text, "utf-8")
    assert library.load_scenario(tmp_path / "mine.toml") == library.load_scenario("highway", SHORT)


def test_a_stored_result_is_drawn_and_exported(tmp_path):
    pilotfree("plot", STORED, "--out", "new/overview.pdf", cwd=tmp_path)
    assert (tmp_path / "new" / "overview.pdf").read_bytes().startswith(b"%PDF")
    pilotfree("export", STORED, "--format", "mat", "--out", "new", cwd=tmp_path)
    assert {path.name for path in (tmp_path / "new").iterdir()} == {"overview.pdf", "results.mat"}


def test_help_lists_every_command_and_numpy_waits_for_the_thread_limit(tmp_path):
    listed = pilotfree("--help", cwd=tmp_path).stdout.partition("Commands:")[2].split()
    assert {"run", "up", "scenario", "trace", "plot", "export", "sweep", "reproduce"} <= set(listed)
    probe = "import sys, pilotfree, pilotfree_cli._main; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", probe], check=True)


def test_the_public_names():
    assert all(getattr(library, name).__name__ == name for name in library.__all__)
    assert not hasattr(library, "missing")
