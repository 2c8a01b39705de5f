"""What each data link needs of the other keys."""

from pilotfree.core import InputError
from pilotfree.link import RB_SUBCARRIERS, TddPattern
from pilotfree.scenario._parts import pattern_of
from pilotfree.scenario._schema import Scenario

_PRESETS = "or start from the preset `nr-motorway` or `nr-street`"
_LONGEST_EPOCH_S = 0.1  # the window of the 5th percentile


def check_link(scenario: Scenario) -> None:
    """Raise InputError if the link cannot carry the scenario."""
    if scenario.link.model == "nr":
        _check_band(scenario)
        _check_frame(scenario)
    elif (source := scenario.csi.source) != "radar":
        raise InputError(
            f'csi.source: "{source}" measures channels across a band in NR\'s slots, which only'
            f' link.model = "nr" has; set that in a geometric world, {_PRESETS}'
        )
    elif scenario.traffic.model == "files":
        raise InputError(f'traffic.model: only link.model = "nr" has queues; set that, {_PRESETS}')
    elif scenario.sensing.power_fraction == 1:
        raise InputError("sensing.power_fraction: must be less than 1, to leave power for data")


def _check_band(scenario: Scenario) -> None:
    if scenario.channel.model != "geometric":
        raise InputError(
            'link.model: "nr" needs paths with delays, and a flat world has none; set'
            f' channel.model = "geometric", {_PRESETS}'
        )
    if scenario.sensing.scheme != "ss-sew":
        raise InputError(
            'sensing.scheme: on the "nr" link a burst has whole symbols to itself, and sends radar'
            f' codes; set it to "ss-sew", not "{scenario.sensing.scheme}"'
        )
    subcarriers = scenario.radio.subcarriers
    if subcarriers % RB_SUBCARRIERS:
        nearest = round(subcarriers / RB_SUBCARRIERS) * RB_SUBCARRIERS
        raise InputError(
            f'radio.subcarriers: the "nr" link has {RB_SUBCARRIERS} to a resource block, so it'
            f" cannot have {subcarriers}; set {nearest}, {_PRESETS}"
        )


def _check_frame(scenario: Scenario) -> None:
    keys, spacing_hz = scenario.link, scenario.radio.subcarrier_spacing_khz * 1e3
    for name, given in (  # one key at a time, to name the one at fault
        ("radio.subcarrier_spacing_khz", lambda: TddPattern(spacing_hz=spacing_hz)),
        ("link.pattern", lambda: TddPattern(keys.pattern)),
        ("link.special_downlink", lambda: pattern_of(scenario)),
    ):
        try:
            pattern = given()
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    if pattern.period_s > _LONGEST_EPOCH_S:
        raise InputError(
            f"link.pattern: its period takes {pattern.period_s:g} s, and must fit an epoch of at"
            f" most {_LONGEST_EPOCH_S:g} s"
        )
    if scenario.epoch_s > _LONGEST_EPOCH_S:
        raise InputError(
            f'epoch_s: on the "nr" link it must be at most {_LONGEST_EPOCH_S:g}, not'
            f" {scenario.epoch_s:g}"
        )
    periods = scenario.epoch_s / pattern.period_s
    if abs(periods - round(periods)) > 1e-9 * periods:
        whole = min(max(round(periods), 1), int(_LONGEST_EPOCH_S / pattern.period_s + 1e-9))
        raise InputError(
            f"epoch_s: an epoch must hold whole TDD periods, and one of link.pattern ="
            f' "{pattern.slots}" takes {pattern.period_s * 1e3:g} ms; set it to'
            f" {whole * pattern.period_s:.12g}, not {scenario.epoch_s:g}"
        )
    in_a_row = sum(pattern.downlink_symbols[: pattern.slots.index("U")])
    if scenario.sensing.symbols > in_a_row:
        raise InputError(
            f"sensing.symbols: a burst of {scenario.sensing.symbols} symbols does not fit the"
            f' {in_a_row} downlink symbols with which link.pattern = "{pattern.slots}" starts'
        )
