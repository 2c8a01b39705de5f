"""Every scenario key, with its type, range, default and meaning. The defaults are `tuned`."""

from typing import Literal

from pilotfree.scenario._fronthaul_keys import Fronthaul
from pilotfree.scenario._physical_keys import Assumed, Impairments
from pilotfree.scenario._pilot_keys import Pilots
from pilotfree.scenario._precoding_keys import Precoding, Scheduling
from pilotfree.scenario._section import Section, key
from pilotfree.scenario._sensing_keys import Sensing
from pilotfree.scenario._trace_keys import TraceOptions
from pilotfree.scenario._tracking_keys import Tracking
from pilotfree.scenario._world_keys import Aps, Channel, Radio, Traffic, Users

FORMAT_VERSION = 1


class Scenario(Section):
    """Everything that defines a run."""

    format_version: Literal[1] = key(FORMAT_VERSION, "Version of the scenario format.")
    epochs: int | None = key(
        None, "Length of the run. Unset: 5000, or the whole of a trace.", ge=1, le=10_000_000
    )
    epoch_s: float = key(0.01, "Length of an epoch.", ge=1e-4, le=10)
    seed: int = key(0, "Seed of every random draw.", ge=0, lt=2**63)
    aps: Aps = Aps()
    users: Users = Users()
    trace: TraceOptions = TraceOptions()
    radio: Radio = Radio()
    channel: Channel = Channel()
    impairments: Impairments = Impairments()
    assumed: Assumed = Assumed()
    traffic: Traffic = Traffic()
    sensing: Sensing = Sensing()
    tracking: Tracking = Tracking()
    precoding: Precoding = Precoding()
    scheduling: Scheduling = Scheduling()
    pilots: Pilots = Pilots()
    fronthaul: Fronthaul = Fronthaul()
