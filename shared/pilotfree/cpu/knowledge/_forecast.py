"""What a measured link has become since: the track turns it, and stands in for it as it ages.

docs/sources.md has the equations.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np

from pilotfree.core import Complex, Ints, Real
from pilotfree.cpu.knowledge._records import SoundedLinks, UserState, find_links
from pilotfree.radio import Arrays, Look, array_response, coherence
from pilotfree.scenario import NetworkSettings, grid_of, scattering_of

# Staleness reaches 1 after this way or this time. The first is about the length over which a wall
# keeps reflecting, and the second the time for which other vehicles leave a link as it is.
_STALE_M, _STALE_S = 20.0, 10.0
_MODEL_STALENESS = 1.0  # of a line of sight from an exact track, which knows no wall's path
_ACCEL_MPS2 = 1.5  # what a velocity does not tell of the way that a user has come
_TURN_ERROR = 0.2  # of a turn: scattered paths turn with the line of sight, but not alike
_STRAY_TURN = 0.5  # a reflected path turns by about this share of the way over the range
# The share of a link's power in the beam on its line of sight: under the first it is all
# reflections, and over the second all direct. An exact line of sight with its scattering has 0.9.
_REFLECTED_SHARE, _DIRECT_SHARE = 0.15, 0.6
_MOST_GAIN_CHANGE = 10.0
_UNTRACKED_MPS = 20.0
# Of the old covariance in a new one: this much at once, and 1/e of it at this staleness. More would
# take out more fading, and follow a change later.
_MOST_KEPT, _SMOOTHED_STALENESS = 0.7, 0.1
_FADING_RATIO = 4.0


@dataclass(frozen=True)
class Forecast:
    """Every field starts with [epoch, link...]."""

    covariance: Complex  # [..., antenna], its first column, as the network believes it
    measured: Complex  # likewise, as it was measured
    age_s: Real  # infinite for a link that never was
    sin_then: Real  # where the track puts the line of sight at that time


def joined_links(users: Iterable[UserState]) -> SoundedLinks | None:
    """Those of ascending users as one table."""
    parts = [user.sounded for user in users if user.sounded]
    if not parts:
        return None
    names = [field.name for field in fields(SoundedLinks)]
    return SoundedLinks(*(np.concatenate([getattr(part, n) for part in parts]) for n in names))


class Forecaster:
    """It keeps nothing. Without tracks, as with a codebook, a link is held as it was reported."""

    def __init__(self, network: NetworkSettings, arrays: Arrays) -> None:
        self._arrays, self._epoch_s = arrays, network.epoch_s
        self._scattering = scattering_of(network.channel)
        self._wavelength_m = grid_of(network).wavelength_m
        self._has_tracks = network.csi.source != "codebook"
        # A beam loses this share of its gain for each unit of variance in its sine.
        self._sharpness = np.pi**2 * (arrays.elements.sum(axis=1) ** 2 - 1) / 12

    def links(
        self,
        known: SoundedLinks | None,
        where: tuple[Ints, Ints, Ints],
        track: tuple[Real, Real],
        model: tuple[Look, Real, Real],
    ) -> Forecast:
        """For some links in some epochs.

        Args:
            known: what has been measured.
            where: the epochs [epoch], and the links' users and APs, which broadcast to [link...].
            track: each link's user's mean [epoch, link..., 4] and covariance [..., 4, 4].
            model: the line of sight that the track gives, its gain, and the variance of its sine.
        """
        (epochs, users, aps), (look, gain, sin_var) = where, model
        antennas = self._arrays.antennas
        predicted = np.zeros((*gain.shape, antennas), complex)
        if self._has_tracks:
            predicted = self._scattering.second_moment(gain, look.sin, sin_var, antennas)
        if known is None:
            return Forecast(predicted, 0 * predicted, np.full(gain.shape, np.inf), look.sin)
        row, found = find_links(known, users, aps)
        measured = np.broadcast_to(known.covariance[row] * found[..., None], predicted.shape)
        age_s = np.subtract.outer(epochs, known.epoch[row]).clip(0) * self._epoch_s
        if not self._has_tracks:
            return Forecast(measured, measured, np.where(found, age_s, np.inf), look.sin)

        turned, stale, sin_then = self._turned(known, row, age_s, track, look)
        vague = _MODEL_STALENESS + self._sharpness[aps] * sin_var
        trust = (found * vague**2 / (vague**2 + stale**2))[..., None]
        believed = trust * turned + (1 - trust) * predicted
        age_s, sin_then = np.where(found, age_s, np.inf), np.where(found, sin_then, look.sin)
        return Forecast(believed, measured, age_s, sin_then)

    def smoothed(self, old: SoundedLinks, new: SoundedLinks, track: tuple[Real, Real]) -> Complex:
        """One user's new covariances [link, antenna], with as much of the old as still holds.

        One symbol's covariance still has some fading in it, which several average out.
        """
        _, row, place = np.intersect1d(old.aps, new.aps, return_indices=True)
        age_s = (new.epoch[place] - old.epoch[row]) * self._epoch_s
        look = self._arrays.look(track[0][:2], old.aps[row])
        turned, stale, _ = self._turned(old, row, age_s, track, look)
        before, now = turned[:, 0].real, new.covariance[place, 0].real
        # A jump in power is no fading, but a shadow that has come or gone.
        alike = np.minimum(before, now) * _FADING_RATIO > np.maximum(before, now)
        kept = (_MOST_KEPT * np.exp(-stale / _SMOOTHED_STALENESS) * alike)[:, None]
        covariance = new.covariance.copy()
        covariance[place] = kept * turned + (1 - kept) * covariance[place]
        return covariance

    def _turned(
        self, known: SoundedLinks, row: Ints, age_s: Real, track: tuple[Real, Real], look: Look
    ) -> tuple[Complex, Real, Real]:
        """Some links' covariances as they would be now, their staleness, and their sines then."""
        aps, measured, antennas = known.aps[row], known.covariance[row], self._arrays.antennas
        way_m, way_var = _way(known, row, age_s, *track)
        then = self._arrays.look(track[0][..., :2] - way_m, aps)
        direct = self._direct_share(measured, then.sin, aps)
        moved_m = np.sqrt(np.vecdot(way_m, way_m) + way_var)
        turn = look.sin - then.sin
        blur = direct * (way_var / 2 / look.range_m**2 + (_TURN_ERROR * turn) ** 2)
        blur += (1 - direct) * (_STRAY_TURN * moved_m / look.range_m) ** 2
        growth = look.gain(self._wavelength_m) / then.gain(self._wavelength_m)
        growth = np.clip(growth, 1 / _MOST_GAIN_CHANGE, _MOST_GAIN_CHANGE) ** direct
        turned = measured * array_response(direct * turn, antennas)
        turned *= coherence(blur, antennas) * growth[..., None]
        return turned, self._staleness(moved_m, age_s, blur, aps), then.sin

    def _staleness(self, moved_m: Real, age_s: Real, blur: Real, aps: Ints) -> Real:
        return moved_m / _STALE_M + age_s / _STALE_S + self._sharpness[aps] * blur

    def staleness(self, user: UserState, epochs: Ints, mean: Real, covariance: Real) -> Real:
        """Of a user's strongest link [epoch], for its track [epoch, ...]."""
        known = user.sounded
        if known is None or not known.covariance.any():
            return np.full(len(epochs), np.inf)
        newest = known.epoch == known.epoch.max()
        row = np.argmax(known.covariance[:, 0].real * newest)
        age_s, ap = (epochs - known.epoch[row]).clip(0) * self._epoch_s, known.aps[row]
        if self._has_tracks:
            way_m, way_var = _way(known, row, age_s, mean, covariance)
        else:  # all that is known is how fast users go
            way_m, way_var = 0 * mean[:, :2], (_UNTRACKED_MPS * age_s) ** 2
        blur = way_var / 2 / self._arrays._isotropic.look(mean[:, :2], ap).range_m ** 2
        moved_m = np.sqrt(np.vecdot(way_m, way_m) + way_var)
        return self._staleness(moved_m, age_s, blur, ap)

    def _direct_share(self, column: Complex, sin_angle: Real, aps: Ints) -> Real:
        """How far [...] measured links are their lines of sight, from 0 to 1."""
        count, lags = self._arrays.elements[aps].sum(axis=-1), np.arange(self._arrays.antennas)
        pairs = (count[..., None] - lags).clip(0) * np.where(lags, 2, 1)
        in_beam = np.vecdot(array_response(sin_angle, len(lags)), column * pairs).real
        share = in_beam / np.maximum(column[..., 0].real * count**2, 1e-300)
        return np.clip((share - _REFLECTED_SHARE) / (_DIRECT_SHARE - _REFLECTED_SHARE), 0, 1)


def _way(
    known: SoundedLinks, row: Ints | np.integer, age_s: Real, mean: Real, covariance: Real
) -> tuple[Real, Real]:
    """How far users have come since a measurement [..., 2], and the variance of that [...].

    Over a short time the velocity tells best, since a fix moves a track and not its user. Over a
    long time the two positions do. Each counts by its precision.
    """
    by_speed_var = (covariance[..., 2, 2] + covariance[..., 3, 3]) * age_s**2
    by_speed_var += (_ACCEL_MPS2 * age_s**2 / 2) ** 2
    by_place_var = covariance[..., 0, 0] + covariance[..., 1, 1] + known.position_var[row]
    weight = by_speed_var / (by_speed_var + by_place_var + 1e-12)
    by_speed_m, by_place_m = mean[..., 2:] * age_s[..., None], mean[..., :2] - known.position_m[row]
    return by_speed_m + weight[..., None] * (by_place_m - by_speed_m), weight * by_place_var
