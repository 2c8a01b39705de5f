"""Noticing from a link's power that its track is lost or swapped."""

from dataclasses import replace

from pilotfree.cpu._state import Watch
from pilotfree.scenario._network import NetworkSettings

_WINDOW_BLOCKS = 4  # enough that fading alone does not look like a wrong track
_PILOT_GAP_S = 0.5


def watched(
    watch: Watch,
    network: NetworkSettings,
    epochs: int,
    powers_w: tuple[float, float],
    heard_epoch: int,
) -> Watch:
    """Add a round's (expected, received) mean power. The CPU can act on it from `heard_epoch`."""
    if watch.failed:
        return watch
    expected_w = watch.expected_w + epochs * powers_w[0]
    received_w = watch.received_w + epochs * powers_w[1]
    epochs += watch.epochs
    if epochs < _WINDOW_BLOCKS * network.channel.block_epochs:
        return replace(watch, epochs=epochs, expected_w=expected_w, received_w=received_w)
    if received_w < expected_w * 10 ** (-network.pilots.drop_db / 10):
        return Watch(failed=True, quiet_until=max(watch.quiet_until, heard_epoch))
    return Watch(quiet_until=watch.quiet_until)


def after_pilot(network: NetworkSettings, due: int) -> Watch:
    """A fresh watch for a user whose pilot will have been folded in by the epoch `due`."""
    return Watch(quiet_until=due + round(_PILOT_GAP_S / network.epoch_s))
