"""Users' own algorithms: the shipped examples, and ones that misbehave."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest

import pilotfree
from radio_kit import small

EXAMPLES = Path(__file__).parents[3] / "examples/plugins"


@pytest.fixture(autouse=True)
def own_imports(monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    yield
    for name in ("my_methods", "mine"):
        sys.modules.pop(name, None)


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda source: (tmp_path / "mine.py").write_text(f"import numpy as np\n{source}\n")


def test_the_examples_run_together_and_each_has_its_effect(monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    results = pilotfree.run("scenario.toml", {"epochs": 250}, record=True, progress=False)
    assert results["beamformer"][results["served"]].any(axis=-1).sum(axis=-1).max() == 1
    assert results["receiving"].sum(axis=1).max() == 1
    assert results["sensed"][100:].any(axis=0).all()
    assert results.summary["lost_tracks"] == 0
    assert results.summary["position_rmse_m"] < 1.5


def test_an_entry_point_gives_a_plug_in_a_short_name(write, tmp_path):
    write("class Matched:\n    def __call__(self, p): return p.channel.conj()")
    (info := tmp_path / "mine-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[pilotfree.precoders]\nmatched = mine:Matched\n")
    sys.path.append(str(tmp_path))
    np.testing.assert_array_equal(
        small(precoding__method="matched")["se"], small(precoding__method="mr")["se"]
    )


@pytest.mark.parametrize("scale", ["1e200", "1e-200"])
def test_a_precoder_is_held_to_the_power_limit_and_off_the_listening_aps(write, scale):
    write(f"def loud(p): return np.full(p.channel.shape, {scale})")
    results = small(precoding__method="mine:loud")
    assert results["ap_power_w"].sum(axis=1).max() == pytest.approx(0.2)
    assert not results["ap_power_w"][results["receiving"]].any()


@pytest.mark.parametrize(
    ("key", "source", "cause"),
    [
        ("precoding.method", "def f(p): return p.channel * np.nan", "NaN"),
        ("precoding.method", "def f(p): return p.gain", "expected beams of shape"),
        ("precoding.method", "def f(p): pass", "expected beams of shape"),
        ("precoding.method", "f = 3", "neither a function nor a class"),
        ("precoding.method", "def g(): pass", "has no attribute 'f'"),
        ("precoding.method", "def f(:", "SyntaxError"),
        ("sensing.policy", "def f(outlook): return True", "expected a mask"),
        ("sensing.selector", "def f(choice): return []", "one or more working APs"),
        ("sensing.selector", "def f(choice): return [99]", "but got [99]"),
        ("sensing.selector", "def f(choice): return range(6)", "left to transmit"),
        ("tracking.filter", "class f: pass", "cannot be made from (settings, epoch_s)"),
        ("tracking.filter", "def f(settings, epoch_s): return 1", "no method start()"),
    ],
)
def test_a_broken_plug_in_is_named_with_its_fault(write, key, source, cause):
    write(source)
    with pytest.raises(pilotfree.InputError, match=f"{key}.*{re.escape(cause)}"):
        small(**{key: "mine:f"})
