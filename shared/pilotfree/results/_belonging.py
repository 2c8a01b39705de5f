"""Checks that the three files of a result folder come from one run.

A fingerprint settles it for files that are as they were saved. Without one, the summary's figures
are worked out again from the arrays. Only those are used that every version has defined alike.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pilotfree.core import InputError, Mask, Real
from pilotfree.results._fingerprint import Fingerprint
from pilotfree.results._link import TAGS, is_nr
from pilotfree.results._record import Record
from pilotfree.results._sources import judged, source_of
from pilotfree.scenario import band_hz, value_of

_ROUNDING = 1e-7  # far above that of a sum in another order, far below what a seed changes
_WHILE_SERVED = ("se", "se_perfect_csi", "se_pilots")
_WHILE_ASKING = ("se_net", "se_net_perfect_csi", "se_net_pilots")
_SWITCHES = (  # those that `assumptions` gives just as the scenario does
    *("sensing.association", "sensing.reflectors", "tracking.model", "tracking.accel_var"),
    *("channel.model", "tracking.start", "csi.source"),
)


def check_one_run(folder: Path, results: Record, saved: Fingerprint | None) -> None:
    """Raise InputError, naming the two files and what they disagree on."""
    if problem := next(_problems(results, saved), None):
        raise InputError(f"{folder}: {problem}. The files are not of one run, or one was changed")


def _problems(results: Record, saved: Fingerprint | None) -> Iterator[str]:
    found = Fingerprint.of(results.summary, results.scenario)
    if saved is not None:
        changed = [key for key, value in saved.scenario.items() if found.scenario.get(key) != value]
        if changed:
            named = ", ".join(f"`{key}`" for key in changed[:5])
            yield f"scenario.toml does not belong with results.npz, whose run had another {named}"
        if saved.summary == found.summary:
            return
    for difference in _summary_against_arrays(results):
        yield f"summary.json does not belong with results.npz: {difference}"
    yield from _scenario_against_the_rest(results)


def _summary_against_arrays(results: Record) -> Iterator[str]:
    summary, users = results.summary, results["user_id"].tolist()
    if summary["epochs"] != len(results["time_s"]):
        yield f"it has {summary['epochs']} epochs, and the arrays {len(results['time_s'])}"
    if len(summary["users"]) != len(users):
        yield f"it has {len(summary['users'])} users, and the arrays {len(users)}"
    for name in (*_WHILE_SERVED, *_WHILE_ASKING):
        if summary.get(f"{name}_mean") is not None and name not in results:
            yield f"it has `{name}_mean`, and the array `{name}` is missing"

    if (source_of(summary) != "radar") != ("sounded" in results):
        yield "only one of the two has soundings"
    if is_nr(summary) != ("waiting_s" in results):
        yield "only one of the two is of the `nr` link"
        return
    means = dict(_means(results))
    whole = {name: _ratio(name, total.sum(), count.sum()) for name, (total, count) in means.items()}
    whole["bursts"] = int(results["sensed"].any(axis=1).sum())
    whole["max_ap_power_w"] = float(results["ap_power_w"].max(initial=0))
    yield from _differences(summary, whole, "")
    for user, (name, stated) in enumerate(zip(users, summary["users"], strict=False)):
        if stated.get("id") != name:
            yield f"its user {user} is {stated.get('id')!r}, and that of the arrays is {name!r}"
        own = {key: _ratio(key, total[user], count[user]) for key, (total, count) in means.items()}
        yield from _differences(stated, own, f" of user {name!r}")


def _means(results: Record) -> Iterator[tuple[str, tuple[Real, Real]]]:
    """Figures that are means over epochs, as each user's total and count."""

    def over(epochs: Mask, values: Real | Mask) -> tuple[Real, Real]:
        return np.sum(values, axis=0, where=epochs, dtype=float), epochs.sum(axis=0)

    with np.errstate(all="ignore"):
        squared_error = np.sum((results["position_m"] - results["true_position_m"]) ** 2, axis=-1)
    yield "position_rmse_m", over(judged(results.arrays), squared_error)
    yield "nees_mean", over(judged(results.arrays), results["nees"])
    present = np.sum(~np.isnan(squared_error), axis=0)
    yield "sensing_fraction", (results["sensed"].sum(axis=0), present)
    yield "pilot_fraction", (results["pilot"].sum(axis=0), present)
    on_nr = "waiting_s" in results  # where each network serves users in epochs of its own
    for name in _WHILE_SERVED if on_nr else (*_WHILE_SERVED, *_WHILE_ASKING):
        if name in results:
            with_ours = name in _WHILE_SERVED and not on_nr
            epochs = results["served"] if with_ours else ~np.isnan(results[name])
            yield f"{name}_mean", over(epochs, results[name])
    for tag in TAGS.values():
        if f"waiting{tag}_s" in results:
            bits = 8.0 * results[f"delivered{tag}_bytes"].sum(axis=0)
            waiting_s = results[f"waiting{tag}_s"].sum(axis=0)
            yield f"throughput{tag}_mbps_mean", (bits / 1e6, waiting_s)
            yield f"se_net{tag}_mean", (bits / band_hz(results.scenario.radio), waiting_s)


def _ratio(name: str, total: float, count: float) -> float | None:
    if not count or not math.isfinite(total):
        return None
    return math.sqrt(total / count) if name == "position_rmse_m" else float(total / count)


def _differences(
    stated: dict[str, Any], worked_out: dict[str, float | None], whose: str
) -> Iterator[str]:
    for name, value in worked_out.items():
        given = stated.get(name)
        if isinstance(given, int | float) and value is not None:
            same = math.isclose(given, value, rel_tol=_ROUNDING, abs_tol=1e-12)
        else:
            same = given is None and value is None
        if not same:
            yield f"`{name}`{whose} is {_shown(given)}, and the arrays give {_shown(value)}"


def _shown(figure: Any) -> str:
    if isinstance(figure, float):
        return f"{figure:.8g}"
    return "none" if figure is None else repr(figure)


def _scenario_against_the_rest(results: Record) -> Iterator[str]:
    scenario, summary = results.scenario, results.summary
    assumed = summary.get("assumptions")
    stated = {"seed": summary["seed"]}
    if isinstance(assumed, dict):
        stated |= {key: assumed[key] for key in _SWITCHES if key in assumed}
    for key, value in stated.items():
        if (own := value_of(scenario, key)) != value:
            yield f"`{key}` is {own!r} in scenario.toml, and {value!r} in summary.json"
    for key, value in _keys_shown_by(results).items():
        if (own := value_of(scenario, key)) != value:
            yield f"`{key}` is {own!r} in scenario.toml, and {value!r} by results.npz"


def _keys_shown_by(results: Record) -> dict[str, Any]:
    """The values of keys that the arrays give away."""
    scenario, time_s = results.scenario, results["time_s"]
    keys: dict[str, Any] = {"pilots.baseline": "se_pilots" in results}
    if scenario.epochs is not None and len(time_s) > scenario.epochs:  # a run may be cut short
        keys["epochs"] = len(time_s)
    if len(time_s) > 1 and not math.isclose(time_s[1], scenario.epoch_s):
        keys["epoch_s"] = float(time_s[1])
    if scenario.users.trace is None and scenario.users.start_x_m is None:
        keys["users.count"] = len(results["user_id"])
    if scenario.users.trace is None and scenario.aps.sites is None:
        keys["aps.count"] = len(results["ap_position_m"])
        keys["aps.spacing_m"] = float(results["ap_position_m"][:, 0].min(initial=np.inf))
    return keys
