"""The axes, unit and meaning of every array in results.npz. The exports and the manual use it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Array:
    """One array's description. The axis ``xy`` has length 2."""

    axes: tuple[str, ...]
    unit: str
    meaning: str


_USER = ("epoch", "user")
_VECTOR = ("epoch", "user", "xy")
_AP = ("epoch", "ap")
_LINK = ("epoch", "user", "ap", "antenna")
_PATH = ("path",)
_FOUND = ("estimate",)
_FILE = ("file",)
_HEARD = ("sounding",)
_BEAM = ("beam",)


def link_arrays(tag: str, whose: str) -> dict[str, Array]:
    """Those that each network has on the `nr` link."""
    return {
        f"waiting{tag}_s": Array(
            _USER, "s", f"With `nr`: how long the user had data waiting{whose}."
        ),
        f"delivered{tag}_bytes": Array(_USER, "byte", f"What it was delivered{whose}."),
        f"file_time{tag}_s": Array(
            _FILE, "s", f"From a file's arrival to its end, or to the run's{whose}. NaN if refused."
        ),
        f"file_delivered{tag}_bytes": Array(_FILE, "byte", f"How much of it was delivered{whose}."),
        f"file_fate{tag}": Array(
            _FILE, "index", f"0 still queued, 1 delivered, 2 refused, 3 its user left{whose}."
        ),
    }


ARRAYS = {
    "time_s": Array(("epoch",), "s", "Time of each epoch, from the start of the run."),
    "user_id": Array(("user",), "text", "Each user's name: its number, or its id in the trace."),
    "ap_position_m": Array(("ap", "xy"), "m", "Where each AP stands."),
    "true_position_m": Array(_VECTOR, "m", "The truth. NaN while a user is off the road."),
    "position_m": Array(_VECTOR, "m", "The CPU's estimate. With `codebook`, a coarse place."),
    "position_std_m": Array(_VECTOR, "m", "Standard deviation that the tracker claims for it."),
    "true_velocity_mps": Array(_VECTOR, "m/s", "The truth."),
    "velocity_mps": Array(_VECTOR, "m/s", "The CPU's estimate."),
    "angle_var_deg2": Array(_USER, "deg²", "Angle variance at the closest AP, before any burst."),
    "nees": Array(_USER, "1", "Normalised estimation error squared, of the whole state."),
    "se": Array(_USER, "bit/s/Hz", "Spectral efficiency of what was radiated. NaN unless served."),
    "se_perfect_csi": Array(_USER, "bit/s/Hz", "The same for MMSE on the true channel."),
    "se_pilots": Array(_USER, "bit/s/Hz", "The same for pilot-based MMSE, with `pilots.baseline`."),
    "se_net": Array(_USER, "bit/s/Hz", "Net SE: 0 when not served, and NaN unless the user asks."),
    "se_net_perfect_csi": Array(_USER, "bit/s/Hz", "The same for perfect CSI."),
    "se_net_pilots": Array(_USER, "bit/s/Hz", "The same for the rival, with `pilots.baseline`."),
    "asking": Array(_USER, "flag", "The user asks for data. With `nr`: it has some waiting."),
    "scheduled": Array(_USER, "flag", "The user is served, and it is its turn."),
    "served": Array(_USER, "flag", "The user is sent data."),
    "sensed": Array(_USER, "flag", "A burst is aimed at the user."),
    "pilot": Array(_USER, "flag", "The user sends an uplink pilot."),
    "sounded": Array(
        _USER,
        "flag",
        "Unless the source is `radar`: the user ends the epoch by a sounding or report.",
    ),
    "track_in_use": Array(
        _USER, "flag", "With `pilots`: the user is served, and has been for a fronthaul round trip."
    ),
    "fixed": Array(_USER, "flag", "The user has been found at least once."),
    "lost": Array(_USER, "flag", "The CPU has given the user up for now."),
    "file_user": Array(_FILE, "index", "With `nr`: whom each file is for, in order of arrival."),
    "file_arrival_s": Array(_FILE, "s", "When it reached the CPU."),
    "file_size_bytes": Array(_FILE, "byte", "Its size."),
    **link_arrays("", ""),
    **link_arrays("_perfect_csi", ", with perfect CSI"),
    **link_arrays("_pilots", ", with the rival"),
    "receiving": Array(_AP, "flag", "The AP listens for echoes."),
    "hearing": Array(_AP, "flag", "With `sounded`: the AP listens to the sounding, or sweeps."),
    "down": Array(_AP, "flag", "The AP is dead or in an outage."),
    "ap_power_w": Array(_AP, "W", "Power that the AP radiates."),
    "channel": Array(_LINK, "1", "Complex gain, path loss included. With `--record`."),
    "beamformer": Array(
        _LINK, "√W", "The effective channel is `sum(channel * beamformer)`. With `--record`."
    ),
    "echo": Array(
        ("snapshot", "subcarrier", "symbol", "antenna"),
        "√W",
        "Complex samples of one burst at one AP, noise included. With `--record`.",
    ),
    "echo_epoch": Array(("snapshot",), "index", "The epoch of each snapshot."),
    "echo_ap": Array(("snapshot",), "index", "The AP of each snapshot."),
    "waveform": Array(
        ("waveform", "subcarrier", "symbol"), "1", "The symbols of each signal in the snapshots."
    ),
    "waveform_signal": Array(
        ("waveform",), "index", "3·i for AP i's code, 3·k + 1 for user k's data, 3·k + 2 its pilot."
    ),
    "path_snapshot": Array(_PATH, "index", "The snapshot of each true path."),
    "path_waveform": Array(_PATH, "index", "The waveform that it carries."),
    "path_user": Array(_PATH, "index", "The user who reflected or sent it, or -1."),
    "path_tx": Array(_PATH, "index", "The AP that sent it, or -1 for a pilot."),
    "path_delay_s": Array(_PATH, "s", "Its delay, by the listener's clock."),
    "path_doppler_hz": Array(_PATH, "Hz", "Its Doppler shift, positive as the path grows."),
    "path_sin_angle": Array(_PATH, "1", "The sine of its angle from broadside."),
    "path_response": Array(("path", "antenna"), "√W", "Its complex amplitude at each antenna."),
    "estimate_snapshot": Array(_FOUND, "index", "The snapshot of each path that an AP reported."),
    "estimate_user": Array(_FOUND, "index", "Its label, or -1 if the AP cannot know."),
    "estimate_tx": Array(_FOUND, "index", "The AP that sent it, or -1 for a pilot."),
    "estimate_delay_s": Array(_FOUND, "s", "The estimated delay."),
    "estimate_doppler_hz": Array(_FOUND, "Hz", "The estimated Doppler shift."),
    "estimate_sin_angle": Array(_FOUND, "1", "The estimated sine."),
    "estimate_delay_std_s": Array(_FOUND, "s", "The standard deviation that the AP claims."),
    "estimate_doppler_std_hz": Array(_FOUND, "Hz", "Likewise."),
    "estimate_sin_angle_std": Array(_FOUND, "1", "Likewise."),
    "sounding_epoch": Array(
        _HEARD, "index", "The epoch of each link that an AP heard in a sounding. With `--record`."
    ),
    "sounding_user": Array(_HEARD, "index", "The user who sounded."),
    "sounding_ap": Array(_HEARD, "index", "The AP that reports it."),
    "sounding_delay_s": Array(_HEARD, "s", "The estimated delay of the first strong path."),
    "sounding_sin_angle": Array(_HEARD, "1", "The estimated sine of that path's angle."),
    "sounding_delay_std_s": Array(_HEARD, "s", "The standard deviation that the AP claims."),
    "sounding_sin_angle_std": Array(_HEARD, "1", "Likewise."),
    "sounding_covariance": Array(
        ("sounding", "antenna"), "1", "The first column of the link's E[h hᴴ] over the band."
    ),
    "beam_epoch": Array(
        _BEAM, "index", "The epoch of each beam that a user reported of a sweep. With `--record`."
    ),
    "beam_user": Array(_BEAM, "index", "The user who reports it."),
    "beam_rank": Array(_BEAM, "index", "Its place in that report: 0 is the best."),
    "beam_ap": Array(_BEAM, "index", "The AP whose beam it is."),
    "beam_number": Array(_BEAM, "index", "Its number on that AP's fine grid."),
    "beam_sin_angle": Array(_BEAM, "1", "The sine of the angle at which it points."),
    "beam_power_dbm": Array(_BEAM, "dBm", "The power that the user reports, in whole dB."),
    "building_m": Array(("corner", "xy"), "m", "In a town: footprints, each ended by NaN."),
    "reflection_m": Array(("reflection", "xy"), "m", "In a town: where strong paths last bounce."),
    "reflection_epoch": Array(("reflection",), "index", "When; about twice a second."),
    "reflection_user": Array(("reflection",), "index", "The path's user."),
    "reflection_ap": Array(("reflection",), "index", "The path's AP."),
}
