"""The CPU's beams: from tracks to predicted channels, through a precoder, to shares of power."""

from dataclasses import dataclass, replace

import numpy as np

from pilotfree.core import Complex, Ints, Mask, Real
from pilotfree.cpu.knowledge import Forecaster, Shadows, SoundedLinks, passed
from pilotfree.policies import Outlook
from pilotfree.precoding import Clusters, Design, Precoder, Prediction
from pilotfree.radio import Arrays, Grid, Links, Look, Walls, array_response, quadratic
from pilotfree.scenario import NetworkSettings, budget_of, checked, reach, scattering_of
from pilotfree.scheduling import presence


@dataclass(frozen=True)
class Group:
    """Some users, with their predicted states."""

    users: tuple[int, ...]
    mean: Real  # [epoch, user, 4]
    covariance: Real  # [epoch, user, 4, 4]
    shadows: Shadows | None = None
    weight: Real | None = None  # [epoch, user], from a scheduler
    epochs: Ints | None = None  # [epoch]
    measures: bool = False  # their beams are for data, in a network that measures links
    sounded: SoundedLinks | None = None  # what it then knows of them, if anything

    @classmethod
    def within(cls, outlook: Outlook, chosen: Mask, epochs: int = 1) -> "Group":
        """The chosen users [user] of an outlook, over its first epochs."""
        users = tuple(outlook.users[chosen].tolist())
        mean, covariance = outlook.mean[:epochs, chosen], outlook.covariance[:epochs, chosen]
        return cls(users, mean, covariance, epochs=outlook.epochs[:epochs])

    def of(self, columns: Ints) -> "Group":
        """Only some of the users, with no weights."""
        users = tuple(self.users[i] for i in columns)
        mean, covariance = self.mean[:, columns], self.covariance[:, columns]
        return replace(self, users=users, mean=mean, covariance=covariance, weight=None)

    def passed(self, columns: Ints, aps: Ints) -> Real | float:
        """The share of their power that blockage leaves to links of users [...] to APs [...]."""
        return passed(self.shadows, np.array(self.users)[columns], aps)

    @property
    def scheduled(self) -> Mask | None:
        """Who has a turn [epoch, user], under a scheduler."""
        return None if self.weight is None else self.weight > 0

    @property
    def middle_m(self) -> Real:
        """The positions [user, 2] halfway through."""
        return self.mean[len(self.mean) // 2, :, :2]


class Beamformer:
    """Runs precoders on what the tracks predict, and on what soundings have measured."""

    def __init__(
        self, network: NetworkSettings, arrays: Arrays, grid: Grid, walls: Walls | None
    ) -> None:
        self.budget = budget_of(network)
        self.noise_w = grid.noise_w
        ses = network.sensing.scheme == "ses"
        self.radar_fraction = grid.band_share if ses else network.sensing.power_fraction
        self._walls = walls
        self._network = network
        self._arrays = arrays
        self._grid = grid
        self._scattering = scattering_of(network.channel)
        self._forecaster = Forecaster(network, arrays)

    def design(self, precoder: Precoder, group: Group, transmitting: Mask, up: Mask) -> Design:
        """Beams from the transmitting APs [AP] among those that are up."""
        clusters = Clusters.around(group.middle_m, self._arrays, self._network.precoding, up)
        prediction = self.predict(group, clusters, transmitting)
        if group.weight is None:
            return self.solve(precoder, prediction, clusters)
        design = self.solve(precoder, prediction, clusters, presence(group.weight))
        return replace(design, weight=group.weight)

    def probes(self, shares: Links) -> Links:
        """Radar beams at their power."""
        one_code = self._network.sensing.scheme != "ss-sw"
        return self.budget.radar(shares, self.radar_fraction, one_code)

    def beside(self, data: Design, probes: Links) -> Links:
        """Data beams at the power that radar beams leave."""
        return self.budget.data(data.shares(), probes, self.radar_fraction)

    def predict(self, group: Group, clusters: Clusters, transmitting: Mask) -> Prediction:
        """The channels of each epoch's problems."""
        arrays = self._arrays
        users, aps = clusters.users[:, :, None], clusters.aps[:, None, :]

        link = None
        if len(users) > 1:  # clusters overlap, and each link is worked out once
            keys, link = np.unique(users * len(arrays) + aps, return_inverse=True)
            users, aps = np.divmod(keys, len(arrays))

        def problems(values: np.ndarray) -> np.ndarray:
            values = values if link is None else values.take(link, axis=1)
            return values.reshape(-1, *values.shape[2:])

        look = arrays.look(group.mean[:, users, :2], aps)
        gain, usable = self._gain(group, users, aps, look), 1.0 * transmitting[aps]
        sin_var = quadratic(look.sin_gradient, group.covariance[:, users, :2, :2])
        epochs = np.zeros(len(group.mean), int) if group.epochs is None else group.epochs
        numbers = np.array(group.users, int)
        if group.shadows is not None:
            usable = usable * group.passed(users, aps)
        prediction = Prediction(
            gain=problems(gain * usable),
            sin_angle=problems(look.sin),
            sin_var=problems(sin_var),
            elements=np.tile(arrays.elements[clusters.aps], (len(group.mean), 1, 1)),
            snr=self.budget.user_w(clusters) / self._grid.noise_w,
            phase_known=self._network.channel.los_phase == "known",
            wanted=clusters.wanted,
            _scattering=self._scattering,
            epochs=epochs.repeat(len(clusters.users)),
            users=np.tile(numbers[clusters.users], (len(epochs), 1)),
            aps=np.tile(clusters.aps, (len(epochs), 1)),
        )
        if not group.measures:
            return prediction
        track = group.mean[:, users], group.covariance[:, users]
        where, model = (epochs, numbers[users], aps), (look, gain, sin_var)
        forecast = self._forecaster.links(group.sounded, where, track, model)
        believed = problems(forecast.covariance * usable[..., None])
        return replace(
            prediction,
            gain=believed[..., 0].real.copy(),
            measured_covariance=problems(forecast.measured * transmitting[aps][..., None]),
            measured_age_s=problems(forecast.age_s),
            measured_sin_angle=problems(forecast.sin_then),
            _believed=believed,
            _track_gain=prediction.gain,
        )

    def solve(
        self,
        precoder: Precoder,
        prediction: Prediction,
        clusters: Clusters,
        present: Real | None = None,
    ) -> Design:
        """As `Design.solved`, for a precoder that may be a user's own."""
        shape = (len(prediction.gain), prediction.wanted, *prediction.elements.shape[1:])

        def checked_precoder(seen: Prediction) -> Complex:
            return checked("precoding.method", "beams", precoder(seen), shape)

        return Design.solved(checked_precoder, prediction, clusters, len(self._arrays), present)

    def channels(self, group: Group) -> Links:
        """The line-of-sight channels of a group of one epoch."""
        arrays, users = self._arrays, np.arange(len(group.users))[:, None]
        aps = arrays.nearest(group.middle_m, reach(self._network))
        look = arrays.look(group.mean[:, users, :2], aps)
        gain = self._gain(group, users, aps, look) * group.passed(users, aps)
        gain = self._scattering.los_share * gain
        values = (
            array_response(look.sin, arrays.antennas)
            * np.sqrt(gain)[..., None]
            * arrays.elements[aps]
        )
        return Links(aps, values, len(arrays))

    def _gain(self, group: Group, users: Ints, aps: Ints, look: Look) -> Real:
        """Of lines of sight, as the map has them."""
        gain = look.gain(self._grid.wavelength_m)
        if self._walls is None:
            return gain
        return gain * self._walls.passed(group.mean[:, users, :2], aps)
