"""The whole network in one process, a round at a time."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pilotfree.core import InputError, Ints, Mask, Real
from pilotfree.policies import Outlook, SoundingOutlook
from pilotfree.results import Results
from pilotfree.scenario import Scenario, Source, load_layers, uses_radar
from pilotfree.simulation._loop import Loop, Wish

_NO_SOUNDINGS = (
    'csi.source = "radar" has no soundings; set it to "hybrid", in the preset `nr-motorway` or'
    " `nr-street`"
)


@dataclass(frozen=True)
class Tracks:
    """What the CPU believes of the users on the road. It holds nothing of the truth.

    Attributes:
        epoch: The epoch that the estimates are for.
        users: [user], their numbers.
        mean: [user, 4], of (x, y, vx, vy) in m and m/s.
        covariance: [user, 4, 4], of the same.
        angle_var_deg2: [user], the variance of the angle at the closest AP.
        fix_epoch: [user], the epoch of the latest burst, pilot or sounding that found the user,
            or -1. With `csi.source = "codebook"` none does, and `mean` is only a coarse place.
        requesting: [user], whether it asks for data.
    """

    epoch: int
    users: Ints
    mean: Real
    covariance: Real
    angle_var_deg2: Real
    fix_epoch: Ints
    requesting: Mask


@dataclass(frozen=True)
class Round:
    """What happened in one step, over the epochs from `epoch` up to but without `until`.

    Attributes:
        epoch: The first epoch.
        until: The first epoch of the next step.
        users: [user], the numbers of those on the road.
        sensed: [user], whether a radar burst was aimed at it.
        served: [user], whether it was sent data.
        se: [epoch, user], the spectral efficiency achieved, in bit/s/Hz; 0 where there was no data.
        true_state: [epoch, user, 4], the true (x, y, vx, vy) in m and m/s, for scoring alone.
        sounded: [user], whether it sounded, or reported a sweep, at the end of the last epoch.
    """

    epoch: int
    until: int
    users: Ints
    sensed: Mask
    served: Mask
    se: Real
    true_state: Real
    sounded: Mask = field(default_factory=lambda: np.zeros(0, bool))


class Simulation:
    """A run that the caller drives. Stepped to its end without a wish, it equals `run`.

    A round is either a radar burst or a pilot, of one epoch, or a stretch of epochs with data
    alone. Unless `csi.source` is `radar`, any of them may end with a sounding.

    ```python
    simulation = pilotfree.Simulation("tuned", {"epochs": 500}, seed=1)
    while not simulation.done:
        tracks = simulation.tracks
        simulation.step(sense=tracks.users[tracks.angle_var_deg2 > 4], max_epochs=10)
    print(simulation.results().summary["se_net_mean"])
    ```

    Args:
        scenario: A preset's name, the path of a TOML file, a mapping, or a Scenario.
        overrides: Values by dotted key, as ``{"precoding.method": "zf"}``.
        seed: Short for the override ``seed``.
        record: Also keep channels, beamformers, echo snapshots and the reports of soundings.
        training_set: Also keep what the precoder is given, with the true channels.
    """

    def __init__(
        self,
        scenario: Source = "tuned",
        overrides: Mapping[str, Any] | None = None,
        *,
        seed: int | None = None,
        record: bool = False,
        training_set: bool = False,
    ) -> None:
        resolved = load_layers(scenario, overrides, {} if seed is None else {"seed": seed})
        self._loop = Loop(resolved, record, watched=True, training_set=training_set)

    def __repr__(self) -> str:
        return f"Simulation(epoch={self.epoch} of {self.epochs}, seed={self.scenario.seed})"

    @property
    def scenario(self) -> Scenario:
        """Every key in force."""
        return self._loop.info.scenario

    @property
    def user_ids(self) -> tuple[str, ...]:
        """The id of every user that the run will see. A user's number is its place here."""
        return tuple(self._loop.info.user_ids)

    @property
    def epoch(self) -> int:
        """The next epoch to be played, which is also how many have been."""
        return self._loop.epoch

    @property
    def epochs(self) -> int:
        """The length of the run."""
        return self._loop.info.epochs

    @property
    def done(self) -> bool:
        """Whether the last epoch has been played."""
        return self.epoch >= self.epochs

    @property
    def outlook(self) -> Outlook:
        """The tracks over the epochs that the next round may cover, as a policy is shown them."""
        return deepcopy(self._loop.outlook())

    @property
    def sounding_outlook(self) -> SoundingOutlook:
        """What is known of the channels over those epochs, as a sounding policy is shown it.

        Raises:
            InputError: If `csi.source` is `radar`.
        """
        if (outlook := self._loop.sounding_outlook()) is None:
            raise InputError(f"sounding_outlook: {_NO_SOUNDINGS}")
        return deepcopy(outlook)

    @property
    def tracks(self) -> Tracks:
        """The tracks, predicted to the next epoch. Looking changes nothing."""
        ahead = self.outlook
        now = (ahead.mean[0], ahead.covariance[0], ahead.angle_var_deg2[0])
        return Tracks(self.epoch, ahead.users, *now, ahead.fix_epoch, ahead.requesting)

    def step(
        self,
        sense: Iterable[int] | None = None,
        *,
        sound: Iterable[int] | None = None,
        max_epochs: int | None = None,
    ) -> Round:
        """Play one round, or the rest of one.

        Args:
            sense: The numbers of the users to sense, in place of the policy's wish; `[]` senses no
                one. As a policy's, the wish yields to `sensing.every_epochs`, `sensing.max_users`,
                a lost user's back-off and reports that are under way, and a user who is not on the
                road is passed over. The round tells who was sensed.
            sound: The numbers of the users to sound, in place of the wish of `csi.policy`; `[]`
                sounds no one. The round then lasts one epoch, and ends with their sounding, or
                with a codebook their reports. A sweep of more than 32 beams may have to wait.
            max_epochs: Return after this many epochs at most, to decide again sooner. That costs
                the network nothing: its plan goes on, unless the next step brings a burst or
                another sounding.

        Raises:
            InputError: If the run is over, there is no such user, or `csi.source` cannot sense or
                sound. Nothing is played then.
        """
        if self.done:
            raise InputError(f"the run has ended, after {self.epochs} epochs; see `done`")
        if max_epochs is not None and not (_is_whole(max_epochs) and max_epochs >= 1):
            raise InputError(f"max_epochs must be a whole number from 1 up, not {max_epochs!r}")
        wish = Wish(self._users("sense", sense), self._users("sound", sound))
        source = self.scenario.csi.source
        if wish.sense and not uses_radar(self.scenario):
            raise InputError(f'sense: csi.source = "{source}" has no radar; "hybrid" has')
        if wish.sound and source == "radar":
            raise InputError(f"sound: {_NO_SOUNDINGS}")
        stretch = self._loop.play(wish, None if max_epochs is None else int(max_epochs))
        schedule, truth = stretch.schedule, stretch.air.truth
        rows = slice(stretch.epoch - truth.epoch, stretch.until - truth.epoch)
        played = Round(
            epoch=stretch.epoch,
            until=stretch.until,
            users=truth.users,
            sensed=np.isin(truth.users, schedule.sensed),
            served=np.isin(truth.users, schedule.served),
            se=np.nan_to_num(truth.se[rows]),
            true_state=truth.state[rows],
            sounded=np.isin(truth.users, schedule.sounded) & (stretch.until == schedule.until),
        )
        return deepcopy(played)

    def results(self) -> Results:
        """The results of a run that ends at this epoch. Later steps do not change them."""
        return self._loop.results()

    def _users(self, name: str, given: Iterable[int] | None) -> frozenset[int] | None:
        if given is None:
            return None
        count = len(self._loop.info.user_ids)
        users: list[Any] = list(given) if np.iterable(given) else [None]
        if not all(map(_is_whole, users)):
            raise InputError(
                f"{name} must list the numbers of users, as [0, 2]; for a mask, give"
                " tracks.users[mask]"
            )
        for user in users:
            if not 0 <= user < count:
                raise InputError(f"{name}: there is no user {user}; they run from 0 to {count - 1}")
        return frozenset(map(int, users))


def _is_whole(value: object) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)
