"""A pilot in a town, where each AP may have heard the line of sight or only a reflection.

It is direct positioning on a grid, with a mixture for each path's likelihood, as is usual where
lines of sight may be missing (Gustafsson and Gunnarsson, IEEE Signal Processing Magazine, 2005).
The constants are round figures, chosen by judgement for blocks of the size that `street` has.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pilotfree.core import Ints, Mask, Real
from pilotfree.cpu.knowledge._pilot_fixes import PilotUpdates
from pilotfree.cpu.knowledge._records import UserState
from pilotfree.cpu.knowledge._screens import among_walls
from pilotfree.kernels import compiled, extension
from pilotfree.radio import LIGHT_MPS, Arrays, Look, Measurement, Walls
from pilotfree.tracking import Track, collapse

# The places that are tried lie around the listeners. A step is under half the range cell, and the
# margin about a block, beyond which a pilot is rarely heard in sight.
_STEP_M, _MARGIN_M, _MOST_STEPS = 2.0, 60.0, 200
_REMEMBERED_VIEWS = 64  # the same few sets of APs listen again and again; each takes some 100 kB
_REFLECTED_IN_SIGHT = 0.25  # the chance that an AP in sight takes a reflection for the user
_HEARD_IF_HIDDEN = 0.5  # and that a hidden AP hears the pilot at all
_DETOUR_M = 30.0  # the mean length that reflections add: across a street and back
_MOST_NATS = 6.0  # that one path can count against a place, so that an outlier cannot rule it out
_CLOCK_PATH_VAR = 1.5  # a path's variance, with half as much again for the one that sets the clock
# A track is mostly right when its pilot is sent. Otherwise it has missed a turn, and is about half
# a block and a town's speed off. More trust would hold on to a wrong street.
_TRACK_IS_RIGHT, _LOST_M, _LOST_MPS = 0.9, 40.0, 8.0


@dataclass(frozen=True)
class _Paths:
    """What the listeners measured of a pilot. Every field is [path]."""

    rx: Ints
    sin_angle: Real
    sin_var: Real
    length_m: Real  # with the user's clock in it
    length_var: Real


@dataclass(frozen=True)
class _Candidates:
    """The places that a pilot may have come from."""

    places_m: Real  # [place, 2]
    log_likelihood: Real  # [place]
    direct: Mask  # [place, path]: whether the path is then more likely the line of sight than not


class MapSearch:
    """A `PilotFix`: it finds the likeliest place, and uses the paths that come straight from it."""

    def __init__(self, updates: PilotUpdates, walls: Walls) -> None:
        self.updates = updates
        self._walls = walls
        self._places = lru_cache(_REMEMBERED_VIEWS)(self._places_in_sight)

    def __call__(self, user: UserState, epoch: int, own: Sequence[Measurement]) -> Track | None:
        own = [among_walls(m) for m in own]
        found = self._candidates(own)
        if found is None:
            return None
        mean, covariance = self.updates.tracks.at(user, epoch)
        if_right, if_lost = self._prior(found.places_m - mean[:2], covariance, user.fixed)
        likelihood = np.exp(found.log_likelihood - found.log_likelihood.max())
        posterior = likelihood * (if_right + if_lost + 1e-12)
        best = int(posterior.argmax())
        direct = [m for m, kept in zip(own, found.direct[best], strict=True) if kept]
        if not direct:
            return None
        if if_right[best] > if_lost[best] and (track := self.updates.confirm(user, epoch, direct)):
            return track
        # The old velocity may be from before a turn, so only half of it is kept.
        track = self._restarted(np.append(found.places_m[best], mean[2:] / 2), direct)
        return self._covering(track, found.places_m, posterior / posterior.sum())

    def _prior(self, offset_m: Real, covariance: Real, fixed: bool) -> tuple[Real, Real]:
        """The two parts [place] of the prior, at offsets [place, 2] from the track."""
        spread = self.updates.tracks.of_antenna(covariance)[:2, :2] + _STEP_M**2 * np.eye(2)
        if_right = _TRACK_IS_RIGHT * _density(offset_m, spread) * fixed
        return if_right, (1 - _TRACK_IS_RIGHT) * _density(offset_m, spread + _LOST_M**2 * np.eye(2))

    def _restarted(self, state: Real, direct: Sequence[Measurement]) -> Track:
        tracks = self.updates.tracks
        vague = np.diag(np.repeat([_LOST_M / 2, _LOST_MPS], 2) ** 2)
        return tracks.updated(tracks.started(state, vague), 0, self.updates.observation(direct))

    def _covering(self, track: Track, places_m: Real, probability: Real) -> Track:
        """A track that is wide enough for the other places that explain the pilot too."""
        tracks = self.updates.tracks
        middle, scatter = collapse(probability, places_m, np.zeros((len(places_m), 2, 2)))
        shift = middle - track.mean[:2]
        excess, axes = np.linalg.eigh(scatter + np.outer(shift, shift) - track.covariance[:2, :2])
        more = np.pad(axes * excess.clip(0) @ axes.T, (0, 2))
        return tracks.started(track.mean, tracks.of_antenna(track.covariance + more))

    def _candidates(self, own: Sequence[Measurement]) -> _Candidates | None:
        """None if no place is in sight of a listener."""
        places_m, in_sight = self._places(tuple(m.rx for m in own))
        return _weighed(own, self.updates.arrays, places_m, in_sight) if len(places_m) else None

    def _places_in_sight(self, listeners: tuple[int, ...]) -> tuple[Real, Mask]:
        """The places [place, 2] that any of the listeners sees, and which do [place, listener]."""
        rx = np.array(listeners)
        places_m = _grid_around(self.updates.arrays.position_m[rx])
        in_sight = ~self._walls.hide(places_m[:, None], rx)
        heard = in_sight.any(axis=1)
        return places_m[heard], in_sight[heard]


def _weighed(
    own: Sequence[Measurement], arrays: Arrays, places_m: Real, in_sight: Mask
) -> _Candidates:
    """The user's clock is unknown, so each path in turn is taken to be the one that shows it."""
    delay_var = _CLOCK_PATH_VAR * np.array([m.covariance[0, 0] for m in own])
    paths = _Paths(
        rx=np.array([m.rx for m in own]),
        sin_angle=np.array([m.sin_angle for m in own]),
        sin_var=np.array([m.covariance[-1, -1] for m in own]),
        length_m=np.array([m.delay_s[0] for m in own]) * LIGHT_MPS,
        length_var=delay_var * LIGHT_MPS**2 + _STEP_M**2,
    )
    if compiled():
        found = _Candidates(places_m, np.empty(len(places_m)), np.empty(in_sight.shape, bool))
        extension.weigh_places(**arrays._sites, **vars(paths), in_sight=in_sight, **vars(found))
        return found
    direct, reflected = _likelihoods(paths, arrays.look(places_m[:, None], paths.rx), in_sight)
    log_likelihood = np.log(direct + reflected).sum(axis=-1)
    best_clock = np.arange(len(places_m)), log_likelihood.argmax(axis=1)
    return _Candidates(places_m, log_likelihood[best_clock], (direct > reflected)[best_clock])


def _grid_around(listeners_m: Real) -> Real:
    """Places [place, 2]."""
    corners = listeners_m.min(axis=0) - _MARGIN_M, listeners_m.max(axis=0) + _MARGIN_M
    axes = [
        np.linspace(low, high, min(round((high - low) / _STEP_M), _MOST_STEPS))
        for low, high in zip(*corners, strict=True)
    ]
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)


def _likelihoods(paths: _Paths, look: Look, in_sight: Mask) -> tuple[Real, Real]:
    """Each path's [place, clock, path], as a line of sight and as a reflection.

    A line of sight is Gaussian in angle and in length. A reflection may have any angle, and is
    longer by an exponential detour.
    """
    sine_var = paths.sin_var + (_STEP_M / 2 / look.range_m) ** 2
    sine_error = (paths.sin_angle - look.sin + 1) % 2 - 1
    by_angle = in_sight * (1 - _REFLECTED_IN_SIGHT) * np.exp(-(sine_error**2) / sine_var / 2)
    by_angle /= np.sqrt(2 * np.pi * sine_var)

    with_clock_m, length_var = paths.length_m - look.range_m, paths.length_var
    excess_m = with_clock_m[:, None] - with_clock_m[:, :, None]
    direct = np.exp(-(excess_m**2) / length_var / 2) / np.sqrt(2 * np.pi * length_var)
    direct *= by_angle[:, None]

    too_early = np.minimum(excess_m, 0) ** 2 / length_var / 2
    nats = np.minimum(excess_m.clip(0) / _DETOUR_M + too_early, _MOST_NATS)
    reflected = np.exp(-nats) / (2 * _DETOUR_M)
    reflected *= np.where(in_sight, _REFLECTED_IN_SIGHT, _HEARD_IF_HIDDEN)[:, None]
    return direct, reflected


def _density(offset: Real, covariance: Real) -> Real:
    """A Gaussian's at offsets [point, 2], times 2π."""
    squared = np.vecdot(offset, offset @ np.linalg.inv(covariance))
    return np.exp(-squared / 2) / np.sqrt(np.linalg.det(covariance))
