"""The bindings: what they refuse, and that they leave Python's lock. Their twins test the maths."""

import ast
import shutil
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from pilotfree.kernels import _load, compiled, extension, why_slow

pytestmark = pytest.mark.skipif(not shutil.which("c++"), reason="there is no C++ compiler")


def ones(*shape):
    return np.ones(shape, complex)


def reals(*shape):
    return np.full(shape, 0.5)


def zeros(*shape, kind=int):
    return np.zeros(shape, kind)


def good(name):
    """Arguments that suit a kernel, with what it fills last."""
    precoder = {
        **dict.fromkeys(("gain", "sin_angle", "sin_var"), reals(2, 3, 4)),
        "elements": np.ones((2, 4, 5), bool),
        **{"snr": 1.0, "los_share": 0.9, "nlos_share": 0.1, "spread_rad": None},
        **{"phase_known": True, "iterations": 1, "lags": None, "beams": ones(2, 3, 4, 5)},
    }
    sites = {"position_m": reals(5, 2), "axis": reals(5, 2), "rise_m": reals(5)}
    return {
        "superpose": {
            **{"waveforms": [ones(9, 4)], "source": zeros(6), "signal": zeros(6)},
            **{"band_rad": reals(6), "time_rad": reals(6), "amplitude": ones(6)},
            **{"channel": ones(2, 3), "samples": ones(9, 4, 3)},
        },
        "listen": {
            **{"samples": ones(9, 4, 3), "waveforms": [ones(9, 4)], "pilot": [False]},
            **dict.fromkeys(("noise_w", "delay_cell_s", "doppler_cell_hz", "longest_s"), 1.0),
            **{"gates": [(0, (0, 1), (0, 1), (0, 1))], "codes": [(0, 0.0, 0.0, False)]},
            **{"clock_std_s": 0.1, "carrier_std_hz": 0.1, "labels": [(0, -1, 0, 0, 0.0, 0.0, 0.0)]},
            **{"false_alarm_rate": 0.1, "most_paths": 2, "most_fitted": 2},
            **{"los_share": 0.9, "nlos_share": 0.1, "spread_rad": None},
        },
        "products": {
            **{"h": ones(2, 4, 3), "h_rows": zeros(6), "w": ones(1, 5, 3), "w_rows": zeros(6)},
            **{"edges": np.array([0, 2, 4, 6]), "out": ones(2, 3)},
        },
        "normal": {"seed": np.ones(4, np.uint64), "scale": 1.0, "out": np.zeros(7)},
        "mmse": precoder,
        "slnr": precoder | {"phase_known": False, "lags": ones(2, 3, 4, 5)},
        "clustered_zf": {
            **{"channels": ones(2, 6, 3), "row": zeros(4, 1, 5), "regulariser": 1.0},
            "beams": ones(2, 4, 5, 3),
        },
        "array_response": {"sin_angle": reals(3), "out": ones(3, 4)},
        "baked_rays": {
            **{"mast_m": reals(5, 3), "point_m": reals(5, 3), "row": zeros(5)},
            **{"weight": reals(5, 4), "image": zeros(6, 2, kind=np.int32)},
            "corner_coefficient": zeros(6, 2, 4, kind=np.complex64),
            "corner_last_leg_m": zeros(6, 2, 4, kind=np.float32),
            **{"image_m": reals(7, 3), "turn": reals(7, 3, 3), "length_m": reals(5, 2)},
            **{"departure": reals(5, 2, 3), "arrival": reals(5, 2, 3)},
            **{"coefficient": ones(5, 2), "last_leg_m": reals(5, 2)},
        },
        "shadow": {
            **{"length_m": reals(2, 4, 5, 6), "last_leg_m": reals(2, 4, 5, 6)},
            **{"arrival": reals(2, 4, 5, 6, 3), "coefficient": ones(2, 4, 5, 6)},
            **{"points_m": reals(2, 4, 3), "owners": zeros(4), "vehicles": zeros(7)},
            **{"present": np.ones((2, 7), bool), "centre_m": reals(2, 7, 2)},
            **{"heading_rad": reals(2, 7), "size_m": reals(7, 3), "wavelength_m": 0.01},
            "loss_db": reals(2, 4, 5, 6),
        },
        "send": {
            **{"ap": zeros(4), "axis": reals(5, 2), "tilt_rad": reals(5), "length_m": reals(4, 6)},
            **{"departure": reals(4, 6, 3), "loss_db": reals(4, 6), "coefficient": ones(4, 6)},
            **{"wavelength_m": 0.01, "sin_angle": reals(4, 6), "gain": ones(4, 6)},
        },
        "diffuse": {
            **{"position_m": reals(3, 1, 2), "wavenumbers": [reals(2, 7)], "pages": [ones(7, 10)]},
            **{"page": zeros(1, 4), "member": zeros(1, 4), "roots": reals(6, 5, 5)},
            **{"angle": zeros(3, 1, 4), "field": ones(3, 1, 4, 5)},
        },
        "path_model": {
            **sites,
            **{"state": reals(6, 4), "rx": zeros(6), "tx": zeros(6), "model": reals(6, 3, 5)},
        },
        "predict_imm": {
            **{"noise": reals(1, 2, 2), "usual": reals(1), "cornering": reals(1)},
            **{"mean": reals(3, 4), "covariance": reals(3, 4, 4), "memory": reals(3, 47)},
            **{"time_s": reals(3, 5), "on_road": False},
            **{"moved": reals(3, 5, 4), "spread": reals(3, 5, 4, 4)},
        },
        "fill_in": {
            **{"steps": zeros(2), "keys": ones(2, 3), "stretches": np.array([[5, 0, 1, 0]] * 4)},
            **{"levels_per_db": 32.0, "beams": ones(5, 4, 3)},
        },
        "weigh_places": {
            **sites,
            "rx": zeros(3),
            **dict.fromkeys(("sin_angle", "sin_var", "length_m", "length_var"), reals(3)),
            **{"places_m": reals(6, 2), "in_sight": np.ones((6, 3), bool)},
            **{"direct": np.ones((6, 3), bool), "log_likelihood": reals(6)},
        },
        "ascend": {
            **{"signal": reals(2, 3), "victim": zeros(4), "source": zeros(4), "leak": reals(2, 4)},
            **{"power": reals(2, 3), "pooled": True, "steps": 1, "weight": reals(2, 3)},
        },
    }[name]


KERNELS = [name for name in dir(extension) if name.islower() and name[0] != "_"]
KERNELS = [name for name in KERNELS if name != "allow_wide"]
# By kernel: the axes that no other argument must match, and the integers that are no indices.
FREE = {
    "superpose": {("channel", 0)},
    "listen": {("samples", 2)},
    "products": {("h", 1), ("w", 1)},
    "normal": {("out", 0)},
    "clustered_zf": {("channels", 1), ("row", 1)},
    "array_response": {("out", 1)},
    "diffuse": {("roots", 0)},
}
NO_INDICES = {"owners", "vehicles", "steps", "seed"}
INDICES = [
    (name, key)
    for name in KERNELS
    for key, value in good(name).items()
    if isinstance(value, np.ndarray) and value.dtype.kind == "i" and key not in NO_INDICES
]


def test_the_install_built_the_extension():
    assert compiled(), why_slow()


@pytest.mark.parametrize("name", KERNELS)
def test_an_array_that_is_too_long_in_any_axis_is_refused(name):
    kernel, given = getattr(extension, name), good(name)
    kernel(**given)
    arrays = {key: value for key, value in given.items() if isinstance(value, np.ndarray)}
    for key, array in arrays.items():
        for axis in range(array.ndim):
            if (key, axis) not in FREE.get(name, ()):
                with pytest.raises(ValueError, match=r"shape|users"):
                    kernel(**given | {key: array.repeat(3, axis)})
        with pytest.raises(TypeError):
            kernel(**given | {key: array[None]})


@pytest.mark.parametrize(("name", "key"), INDICES)
def test_an_index_out_of_range_is_refused(name, key):
    given = good(name)
    for shift in (-2, 7):
        with pytest.raises(ValueError, match="out of range"):
            getattr(extension, name)(**given | {key: given[key] + shift})


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"gates": [(1, (0, 1), (0, 1), (0, 1))]}, "gates holds an index"),
        ({"codes": [(-1, 0.0, 0.0, False)]}, "codes holds an index"),
        ({"labels": [(0, 0, 0, 1, 0.0, 0.0, 0.0)]}, "labels holds an index"),
        ({"labels": []}, "one for each gate"),
        ({"pilot": []}, "pilot has a shape"),
        ({"gates": [(0, (0, 1e30), (0, 1), (0, 1))]}, "too wide"),
        ({"clock_std_s": np.inf}, "too wide"),
    ],
)
def test_a_listener_refuses_what_would_take_it_out_of_its_arrays(wrong, cause):
    with pytest.raises(ValueError, match=cause):
        extension.listen(**good("listen") | wrong)


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1e200])
def test_a_listener_comes_through_any_samples(value):
    samples = np.random.default_rng(0).random((9, 4, 3)) * value + 0j
    assert len(extension.listen(**good("listen") | {"samples": samples}).offsets) == 1


@pytest.mark.parametrize("name", sorted(set(KERNELS) - {"listen"}))
def test_an_output_that_would_need_a_copy_is_refused(name):
    given = good(name)
    key, out = given.popitem()
    strided = out.repeat(2, -1)[..., ::2]
    for wrong in (strided, out.real.astype(np.float32), np.broadcast_to(out, out.shape)):
        with pytest.raises(TypeError):
            getattr(extension, name)(**given, **{key: wrong})


@pytest.mark.parametrize("name", KERNELS)
def test_other_threads_run_during_a_call(name):
    """With no switches by the clock, a waiting thread runs only if a call gives up the lock."""
    kernel, given, gate, ran = getattr(extension, name), good(name), threading.Lock(), []
    given = {k: np.array(v) if isinstance(v, np.ndarray) else v for k, v in given.items()}
    gate.acquire()
    waiting = threading.Thread(target=lambda: ran.append(gate.acquire()))
    interval_s = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        waiting.start()
        gate.release()
        for _ in range(1_000_000):
            kernel(**given)
            if ran:
                break
        assert ran
    finally:
        sys.setswitchinterval(interval_s)
        waiting.join()


def test_the_stub_names_each_argument_as_the_extension_does():
    stub = ast.parse(Path(_load.__file__).with_name("_extension.pyi").read_text("utf-8"))
    functions = [node for node in stub.body if isinstance(node, ast.FunctionDef)]
    arguments = {f.name: [a.arg for a in f.args.kwonlyargs] for f in functions if f.args.kwonlyargs}
    assert arguments == {name: list(good(name)) for name in KERNELS if name != "slnr"}


def test_a_build_from_other_sources_is_not_used(tmp_path, monkeypatch):
    sources = shutil.copytree(_load._SOURCES, tmp_path / "cpp")
    monkeypatch.setattr(_load, "_SOURCES", sources)
    assert why_slow.__wrapped__() is None
    (sources / "lanes.hpp").write_text("// edited")
    assert "changed" in why_slow.__wrapped__()
