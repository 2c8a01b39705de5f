"""Finds the keys that a user has set in vain, or to another effect than they suggest."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from pilotfree.scenario._keys import KEYS, plain, value_of
from pilotfree.scenario._presets import PRESETS
from pilotfree.scenario._schema import Scenario

Values = Mapping[str, Any]  # by dotted key

_BAND = ("radio.subcarriers", "radio.subcarrier_spacing_khz")
_NOISE = "radio.noise_dbm"
_SAME_BAND_DB = 0.05
_DEFAULTS = {name: plain(key.field.default) for name, key in KEYS.items()}
_USUAL = [_DEFAULTS, *(_DEFAULTS | preset.values for preset in PRESETS.values())]

# Keys of the flat world that the network still goes by in a geometric one.
_LEFT_IN_GEOMETRIC = {
    "users.rcs_m2": "whose vehicles reflect as TR 38.901 says. It only stands in for"
    " `assumed.rcs_m2`, which is what the network is told",
    "channel.block_epochs": "whose channels change with every move. It only sets how long"
    " `pilots.recovery` watches a link, and how long the `fixed` rival trusts a pilot",
}

# Keys that only bursts heed, and those that only tracks do. The others of `sensing` also shape the
# pilot that starts a track.
_OF_BURSTS = {
    *("sensing.policy", "sensing.threshold_deg2", "sensing.every_epochs", "sensing.max_users"),
    *("sensing.beam", "sensing.power_fraction", "sensing.max_misses", "sensing.backoff_s"),
    *("sensing.candidate_share", "sensing.selector", "sensing.exhaustive_limit"),
    *("sensing.reflectors", "parameters.policy", "parameters.selector"),
    *("assumed.rcs_m2", "assumed.extent_m"),
}
_OF_TRACKS = {
    *("sensing.symbols", "sensing.estimator", "sensing.false_alarm_rate", "sensing.association"),
    *("sensing.own_scattering", "pilots.recovery", "pilots.drop_db", "tracking.pilot_share"),
}
_UNUSED_BY = {"pilots": _OF_BURSTS, "codebook": _OF_BURSTS | _OF_TRACKS}


def unusual(values: Values) -> set[str]:
    """The keys whose values are neither the default nor a preset's, so that a user chose them."""

    def usual_together(*names: str) -> bool:
        return any(all(values[name] == usual[name] for name in names) for usual in _USUAL)

    found = {name for name in values.keys() & KEYS.keys() if not usual_together(name)}
    if not usual_together(*values.keys() & {*_BAND, _NOISE}):
        found |= values.keys() & _BAND
    return found


def notes(
    scenario: Scenario, chosen: Collection[str], layers: Sequence[Values]
) -> Iterator[tuple[str, str]]:
    """(key, sentence) for each of the chosen keys that does not do what it seems to.

    `layers` are the values that were laid over each other to make the scenario.
    """
    for name in (name for name in KEYS if name in chosen):
        if unmet := KEYS[name].unmet(scenario):
            if value_of(scenario, name) is not None:  # to clear a key is to ask for no effect
                yield name, f"`{name}` has no effect here; it applies only with {unmet}"
        elif name in _UNUSED_BY.get(scenario.csi.source, ()):
            lacks = "sends no bursts" if name in _OF_BURSTS else "keeps no tracks"
            yield name, f"`{name}` has no effect here; `csi.source={scenario.csi.source}` {lacks}"
        elif scenario.channel.model == "geometric" and name in _LEFT_IN_GEOMETRIC:
            yield name, f"`{name}` has no effect on a geometric world, {_LEFT_IN_GEOMETRIC[name]}"
    band = [name for name in _BAND if name in chosen]
    if band and scenario.radio.noise_figure_db is None:
        for advice in _noise_advice(scenario, _band_of_noise_khz(layers, _NOISE in chosen)):
            yield band[0], advice


def _band_of_noise_khz(layers: Sequence[Values], noise_chosen: bool) -> float:
    """The band that the noise power was given for. NaN if it was not a band that can be."""
    values = then = _DEFAULTS
    for layer in layers:
        values = {**values, **layer}
        then = values if _NOISE in layer else then
    if not noise_chosen:  # it may have stayed in a whole file whose band was edited
        then = next((usual for usual in _USUAL if usual[_NOISE] == then[_NOISE]), then)
    sizes = [then[name] for name in _BAND]
    return math.prod(n if isinstance(n, int | float) and n > 0 else math.nan for n in sizes)


def _noise_advice(scenario: Scenario, noise_band_khz: float) -> Iterator[str]:
    radio = scenario.radio
    band_khz = radio.subcarriers * radio.subcarrier_spacing_khz
    wider_db = 10 * (math.log10(band_khz) - math.log10(noise_band_khz))
    if abs(wider_db) > _SAME_BAND_DB:
        yield (
            f"the band is {band_khz / 1e3:.4g} MHz, but `{_NOISE}` is still {radio.noise_dbm:g},"
            f" the noise of {noise_band_khz / 1e3:.4g} MHz. It does not follow the band: for the"
            f" same receiver, set it to {radio.noise_dbm + wider_db:.1f}"
        )
