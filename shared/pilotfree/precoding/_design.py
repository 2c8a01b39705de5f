"""From a precoder's answer to beams with their shares of power. Every network uses it."""

from dataclasses import dataclass, replace

import numpy as np

from pilotfree.core import Ints, Mask, Real
from pilotfree.precoding._clusters import Clusters
from pilotfree.precoding._power import Budget, shared_out
from pilotfree.precoding._precoders import Precoder
from pilotfree.precoding._prediction import Prediction, cross_power, expected_power
from pilotfree.radio import Links, binned


@dataclass(frozen=True)
class Design:
    """A precoder's answer for some users, before any power is given out."""

    directions: Links
    gain: Real  # [batch, user, slot], β at the transmitting APs
    prediction: Prediction
    clusters: Clusters
    weight: Real | None = None  # [batch, user]
    seen: Prediction | None = None  # what the precoder was given

    @classmethod
    def solved(
        cls,
        precoder: Precoder,
        prediction: Prediction,
        clusters: Clusters,
        ap_count: int,
        presence: Real | None = None,
    ) -> "Design":
        """The precoder sees each user's channel power multiplied by `presence` [batch, user]."""
        seen = prediction
        if presence is not None:
            weight = presence[:, clusters.users].reshape(len(seen.gain), -1)
            seen = replace(seen._scaled(weight[..., None]), weight=weight)
        usable = (seen.gain[:, : clusters.wanted, :, None] > 0) & seen.elements[:, None]
        beams = np.ascontiguousarray(np.where(usable, precoder(seen), 0j), complex)
        largest = np.abs(beams.view(float)).max(axis=(2, 3), keepdims=True)
        beams *= 1 / np.maximum(largest, 1e-300)  # so that squaring neither overflows nor vanishes
        directions = Links(clusters.own_aps, clusters.own(beams), ap_count)
        return cls(directions, clusters.own(prediction.gain), prediction, clusters, seen=seen)

    def of(self, users: Ints, weight: Real | None = None) -> "Design":
        """Only some of the users' beams, with weights of their own."""
        directions, gain = self.directions.of(users), self.gain[:, users]
        return replace(self, directions=directions, gain=gain, weight=weight)

    def muted(self, transmitting: Mask) -> "Design":
        """The same beams with only some APs [batch, AP] left to send them."""
        on = transmitting[:, self.directions.aps]
        directions = self.directions.with_values(self.directions.values * on[..., None])
        return replace(self, directions=directions, gain=self.gain * on)

    def strongest(self, count: int) -> "Design":
        """The same beams from only each user's best APs."""
        on = np.argsort(np.argsort(-self.gain, axis=-1, kind="stable"), axis=-1) < count
        directions = self.directions.with_values(self.directions.values * on[..., None])
        return replace(self, directions=directions, gain=self.gain * on)

    def shares(self) -> Links:
        """The beams, with a total power of 1."""
        beams = self.directions
        return beams.with_values(shared_out(beams.values, self.gain.sum(axis=-1), self.weight))

    def powered(self, budget: Budget) -> Links:
        """The beams as data alone would be sent."""
        return budget.shared(self.directions, self.gain.sum(axis=-1), self.weight)

    def expected_sinr(self, beams: Links, noise_w: float) -> Real:
        """Mean signal over mean interference and noise, [batch, user]."""
        clusters, (batch, users) = self.clusters, beams.values.shape[:2]
        values = beams.values.reshape(-1, clusters.wanted, *beams.values.shape[2:])
        power_w = cross_power(self.prediction, values).reshape(batch, -1)
        source, victim = clusters.users[:, : clusters.wanted, None], clusters.users[:, None]
        sums_w = binned(power_w, (victim + users * (victim != source)).ravel(), 2 * users)
        return sums_w[:, :users] / (sums_w[:, users:] + noise_w)

    def expected_w(self, beams: Links) -> Real:
        """The mean power [batch, user] that each user should receive of its own beam."""
        values = beams.values.reshape(-1, self.clusters.wanted, *beams.values.shape[2:])
        return self.clusters.own(expected_power(self.prediction, values))
