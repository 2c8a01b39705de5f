"""What the store holds and gives back, besides the logs and the messages."""

from dataclasses import dataclass, field
from typing import Literal

from pilotfree.core import Complex, Ints, Mask
from pilotfree.messages import EchoMap, Report, Schedule, TrackLog, TruthLog

State = Literal["waiting", "running", "paused", "finished", "failed", "stopped"]


class UnknownRun(LookupError):
    """No such run is stored."""


class Conflict(RuntimeError):
    """A control or a write does not fit the state that the run is in. The message says why."""


@dataclass(frozen=True)
class RunRequest:
    """A new run. With no preset, it starts from the scenario that the world was started with."""

    preset: str | None = None
    seed: int | None = None
    scheme: str | None = None
    precoder: str | None = None
    rival: bool | None = None  # `pilots.baseline`
    epochs: int | None = None
    changes: str = ""  # any other keys, from `pack_changes`
    source: str | None = None  # `csi.source`
    sounding_policy: str | None = None  # `csi.policy`
    interval_ms: float | None = None  # `csi.interval_ms`


@dataclass(frozen=True)
class Origin:
    """How a run came about. A world that restarts builds it again from this and its own options."""

    launch: str  # a digest of the world's options
    request: RunRequest
    warnings: tuple[str, ...] = ()  # what was said of its scenario and files


@dataclass(frozen=True)
class ResultFiles:
    """What `pilotfree up` does about a run's result files."""

    folder: str
    written: bool = False  # otherwise they are due when the run ends or is replaced
    problem: str | None = None  # why there will be none


@dataclass(frozen=True)
class Control:
    """What has been asked of a run from outside."""

    hold_at: int | None = None  # paused: the clock goes no further than this epoch
    speed: float | None = None  # times real time; None is unpaced
    requests: dict[int, int] = field(default_factory=dict)  # user: wants data until this epoch
    off: frozenset[int] = frozenset()  # APs switched off


@dataclass(frozen=True)
class Totals:
    """Sums over all epochs so far, trimmed or not."""

    user_epochs: int = 0
    sensed_user_epochs: int = 0
    served_user_epochs: int = 0
    se_sum: float = 0.0
    se_perfect_csi_sum: float = 0.0
    rounds: int = 0
    bursts: int = 0
    downlink_bytes: int = 0
    uplink_bytes: int = 0
    sample_bytes: int = 0
    wall_s: float = 0.0  # pacing included; pauses and waits for a missing service are not
    # On the `nr` link perfect CSI has queues of its own, and so other epochs for its sum.
    perfect_csi_user_epochs: int = 0
    soundings: int = 0  # or beam reports: one for each user who sent one


@dataclass(frozen=True)
class Presence:
    """A live service's latest heartbeat."""

    name: str
    # The CPU's: its run, whether it is holding the clock for APs, and each AP process's sites.
    run: str = ""
    waiting: bool = False
    hosts: dict[str, tuple[int, ...]] = field(default_factory=dict)
    # Since the service started: refused messages by reason, and other events by name.
    refused: dict[str, int] = field(default_factory=dict)
    events: dict[str, int] = field(default_factory=dict)
    turned_away: str = ""  # the CPU's: why it last refused an AP process a part in its run

    @property
    def leases(self) -> dict[int, str]:
        """The name of the process that hosts each site."""
        return {site: name for name, sites in self.hosts.items() for site in sites}

    @property
    def spares(self) -> int:
        return sum(not sites for sites in self.hosts.values())


@dataclass(frozen=True)
class Loss:
    """An AP process that died, froze or was cut off while it hosted sites."""

    epoch: int  # the first that was played without it
    process: str | None  # None if it went while no CPU was there to see it
    aps: tuple[int, ...]


@dataclass(frozen=True)
class Status:
    """A run at one instant. `stopped` is a run that was left unfinished."""

    run: str
    name: str  # the preset or the scenario file
    seed: int
    created_s: float  # Unix time
    current: bool
    state: State
    waiting_for: Literal["world", "cpu", "aps"] | None
    error: str | None
    epoch: int  # epochs done
    epochs: int
    epoch_s: float
    first_epoch: int  # history is kept from here on
    recording: bool
    aps_total: int
    leases: dict[int, str]  # site: AP process. Empty unless the run is current
    spares: int
    control: Control
    real_time_factor: float | None  # over the last seconds while running, else over the whole run
    totals: Totals
    files: ResultFiles | None = None  # None if no one has undertaken to write them
    turned_away: str = ""  # while it waits for APs: why a process was refused, if one was


@dataclass(frozen=True)
class RoundRecord:
    """Both accounts of the epochs [epoch, until)."""

    epoch: int
    until: int
    truth: TruthLog
    tracks: TrackLog


@dataclass(frozen=True)
class Beams:
    """What was radiated in the last epoch of a round: an entry for each AP and user it aims at."""

    epoch: int
    ap: Ints  # [beam]
    user: Ints  # [beam]
    sensing: Mask  # [beam]
    weights: Complex  # [beam, antenna], in √W


@dataclass(frozen=True)
class BurstRecord:
    """One epoch in which APs listened, and the paths that they reported."""

    schedule: Schedule
    # [path, 3]: Tx AP (-1 for a pilot), user, Rx AP. An echo that its AP could not label goes to
    # the user in whose gate it lies, else to -1.
    paths: Ints


@dataclass(frozen=True)
class SoundingRecord:
    """The sounding or the beam sweep that ended a round, in brief."""

    epoch: int  # the round's last
    users: tuple[int, ...]
    hearing: tuple[int, ...]  # the APs that listened or swept
    # [link, 4]: user, AP, beam (-1 for a sounding), and the gain in dB or the beam's power in dBm.
    # Only each user's strongest few are kept, the strongest first.
    links: Ints


@dataclass(frozen=True)
class Picture:
    """An AP's latest delay-Doppler map, and what it fitted in that burst."""

    echo_map: EchoMap
    report: Report
