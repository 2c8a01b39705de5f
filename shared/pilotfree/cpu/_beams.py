"""The CPU's beams: from tracks to predicted channels, through a precoder, to shares of power."""

from dataclasses import dataclass, replace

import numpy as np

from pilotfree.core._types import Ints, Mask, Real
from pilotfree.precoding._clusters import Clusters
from pilotfree.precoding._power import shared_out
from pilotfree.precoding._precoders import Precoder
from pilotfree.precoding._prediction import Prediction, expected_power
from pilotfree.radio._geometry import Arrays, quadratic, steering
from pilotfree.radio._links import Links
from pilotfree.radio._signals import Grid
from pilotfree.scenario._methods import checked
from pilotfree.scenario._network import NetworkSettings
from pilotfree.scenario._parts import budget_of, reach, scattering_of


@dataclass(frozen=True)
class Design:
    """A precoder's answer for some users, before any power is given out."""

    directions: Links
    gain: Real  # [batch, user, slot], β at the transmitting APs
    prediction: Prediction
    clusters: Clusters

    def of(self, users: Ints) -> "Design":
        """Only some of the users' beams."""
        return replace(self, directions=self.directions.of(users), gain=self.gain[:, users])

    def muted(self, transmitting: Mask) -> "Design":
        """The same beams with only some APs [batch, AP] left to send them."""
        on = transmitting[:, self.directions.aps]
        directions = self.directions.with_values(self.directions.values * on[..., None])
        return replace(self, directions=directions, gain=self.gain * on)

    def shares(self) -> Links:
        """The beams, with a total power of 1."""
        beams = self.directions
        return beams.with_values(shared_out(beams.values, self.gain.sum(axis=-1)))

    def expected_w(self, beams: Links) -> Real:
        """The mean power [batch, user] that each user should receive of its own beam."""
        values = beams.values.reshape(-1, self.clusters.wanted, *beams.values.shape[2:])
        return self.clusters.own(expected_power(self.prediction, values))


class Beamformer:
    """Runs precoders on what the tracks predict."""

    def __init__(self, network: NetworkSettings, arrays: Arrays, grid: Grid) -> None:
        self.budget = budget_of(network)
        self._network = network
        self._arrays = arrays
        self._grid = grid
        self._scattering = scattering_of(network.channel)

    def design(
        self, precoder: Precoder, mean: Real, covariance: Real, transmitting: Mask, up: Mask
    ) -> Design:
        """For states [epoch, user, 4], from the transmitting APs [AP] among those that are up."""
        arrays = self._arrays
        clusters = Clusters.around(mean[len(mean) // 2, :, :2], arrays, self._network.precoding, up)
        users, aps = clusters.users[:, :, None], clusters.aps[:, None, :]

        def problems(values: np.ndarray) -> np.ndarray:
            return values.reshape(-1, *values.shape[2:])

        look = arrays.look(mean[:, users, :2], aps)  # [epoch, problem, user, AP]
        gain = look.gain(self._grid.wavelength_m) * transmitting[aps]
        prediction = Prediction(
            gain=problems(gain),
            sin_angle=problems(look.sin),
            sin_var=problems(quadratic(look.sin_gradient, covariance[:, users, :2, :2])),
            elements=np.tile(arrays.elements[clusters.aps], (len(mean), 1, 1)),
            snr=self.budget.user_w(clusters) / self._grid.noise_w,
            phase_known=self._network.channel.los_phase == "known",
            wanted=clusters.wanted,
            _scattering=self._scattering,
        )
        usable = (prediction.gain[:, : clusters.wanted, :, None] > 0) & prediction.elements[:, None]
        beams = checked("precoding.method", "beams", precoder(prediction), usable.shape)
        beams = np.ascontiguousarray(np.where(usable, beams, 0j), complex)
        largest = np.abs(beams.view(float)).max(axis=(2, 3), keepdims=True)
        beams *= 1 / np.maximum(largest, 1e-300)  # so that squaring neither overflows nor vanishes
        directions = Links(clusters.own_aps, clusters.own(beams), len(arrays))
        return Design(directions, clusters.own(prediction.gain), prediction, clusters)

    def channels(self, mean: Real) -> Links:
        """The line-of-sight channels of users in states [user, 4], as a batch of one."""
        arrays = self._arrays
        aps = arrays.nearest(mean[:, :2], reach(self._network))
        look = arrays.look(mean[:, None, :2], aps)
        gain = self._scattering.los_share * look.gain(self._grid.wavelength_m)
        values = (
            steering(look.sin, arrays.antennas) * np.sqrt(gain)[..., None] * arrays.elements[aps]
        )
        return Links(aps, values[None], len(arrays))
