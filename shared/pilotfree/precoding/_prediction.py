"""What a precoder is given: channels as tracks predict them, or as pilots measured them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pilotfree.core import (
    Complex,
    InputError,
    Ints,
    Mask,
    Real,
    count,
    flag,
    not_negative,
    numbers,
    positive,
    sines,
)
from pilotfree.radio import Scattering, array_response, autocorrelation, coherence, toeplitz

# The fields with a batch axis: those that are powers, and the others.
_POWERS = ("gain", "_track_gain")
_COVARIANCES = ("measured_error", "measured_covariance", "_believed")
_BATCHED = (
    *_POWERS,
    *_COVARIANCES,
    *("sin_angle", "sin_var", "elements", "measured", "measured_age_s", "measured_sin_angle"),
    *("epochs", "users", "aps", "weight"),
)


@dataclass(frozen=True)
class Prediction:
    r"""Predicted channels, for a batch of separate precoding problems. `Prediction.of` makes one.

    The channel between a user and an AP is Rician, around an angle that is not quite known:

    $$h = \sqrt{\beta} \, a(s + \delta) \odot
    \left(\sqrt{\tfrac{K}{1 + K}} \, e^{j\varphi} + \sqrt{\tfrac{1}{1 + K}} \, g\right),
    \qquad \delta \sim \mathcal{N}(0, \sigma^2), \quad g \sim \mathcal{CN}(0, T).$$

    Here $a$ is `pilotfree.radio.steering`, $s$ the sine of the predicted angle and $T$ the Toeplitz
    matrix of local scattering. The phase $\varphi$ is 0 if known, and else uniform. Links are
    independent. A beam $w$ reaches a user as $h^T w$, summed over the APs.

    Where pilots have measured the channels, `with_measured` puts $h = \hat h + e$ in the place of
    that model, with an estimate $\hat h$ and an error $e$ of known covariance.

    Where `csi.source` is not `radar`, soundings or beam reports give each link's covariance
    $\mathbb{E}[h h^H]$ over the band, and no phase. `gain`, `channel` and `covariance` are then
    what the network believes now. The fields `measured_covariance`, `measured_age_s` and
    `measured_sin_angle` hold what it was told, and `from_tracks` what the tracks alone predict.
    `with_covariance` puts a belief of your own in the network's place.

    In a run, the batch is the epochs, or with clusters each epoch's users. A scheduler's weights
    multiply the gains, so a user who waits has none.

    Attributes:
        gain: $\beta$, the mean power gain to one element, [batch, user, AP]. It is 0 for an AP
            that does not transmit.
        sin_angle: $s$, [batch, user, AP].
        sin_var: $\sigma^2$, the variance of the error in $s$, [batch, user, AP].
        elements: True where the antenna exists, [batch, AP, antenna].
        snr: $q$, one user's transmit power over the noise power.
        phase_known: whether the phase of each line of sight is known, so that APs can add
            coherently.
        wanted: beams are needed for this many users, the first ones. Any others are there only to
            be spared interference.
        measured: $\hat h$, [batch, user, AP, antenna], or None.
        measured_error: with it, the first column of the Toeplitz covariance of $e$, [batch, user,
            AP, antenna].
        epochs: in a run, the epoch of each problem, [batch]. A scheduler's trials all have the
            middle epoch of their frame.
        users: in a run, the numbers of the users, [batch, user].
        aps: in a run, the numbers of the APs, [batch, AP].
        weight: under a scheduler, the factor by which it has multiplied each user's gains and
            covariances, [batch, user]. None means 1 for all.
        measured_covariance: the first column of each link's Toeplitz $\mathbb{E}[h h^H]$ as
            soundings last measured it, averaged with those just before, [batch, user, AP, antenna].
            It is 0 for a link that was too weak or never measured, and
            None with `csi.source = "radar"`.
        measured_age_s: with it, the time since then, [batch, user, AP]. Infinite if never.
        measured_sin_angle: with it, the $s$ that the track puts at that moment, [batch, user, AP].
    """

    gain: Real
    sin_angle: Real
    sin_var: Real
    elements: Mask
    snr: float
    phase_known: bool
    wanted: int
    _scattering: Scattering
    measured: Complex | None = None
    measured_error: Complex | None = None
    epochs: Ints | None = None
    users: Ints | None = None
    aps: Ints | None = None
    measured_covariance: Complex | None = None
    measured_age_s: Real | None = None
    measured_sin_angle: Real | None = None
    weight: Real | None = None
    _believed: Complex | None = None  # as `measured_covariance`, in place of the tracks' model
    _track_gain: Real | None = None  # with it, the tracks' own `gain`

    @classmethod
    def of(
        cls,
        gain: ArrayLike,
        sin_angle: ArrayLike,
        sin_var: ArrayLike = 0.0,
        *,
        antennas: int,
        snr: float,
        rician_k: float = 10.0,
        spread_rad: float | None = math.radians(10),
        phase_known: bool = True,
    ) -> "Prediction":
        """A prediction from plain arrays, with a beam wanted for every user.

        Args:
            gain: the mean power gains, [batch, user, AP] or [user, AP].
            sin_angle: the sines of the angles from broadside. It broadcasts with `gain`.
            sin_var: the variances of their errors, likewise.
            antennas: the elements at each AP.
            snr: one user's transmit power over the noise power, not in dB.
            rician_k: the line of sight's power over the scattered power, not in dB. It may be
                infinite.
            spread_rad: the standard deviation of local scattering in angle. None makes it white.
            phase_known: whether the phase of each line of sight is known.

        Raises:
            InputError: if the shapes do not fit, or a value is out of its range.
        """
        gain, sin_angle, sin_var = _links(
            gain=not_negative("gain", gain),
            sin_angle=sines("sin_angle", sin_angle),
            sin_var=not_negative("sin_var", sin_var),
        )
        antennas, snr = count("antennas", antennas), positive("snr", snr)
        scattering = Scattering.checked(rician_k, spread_rad)
        phase_known = flag("phase_known", phase_known)
        batch, users, aps = gain.shape
        elements = np.ones((batch, aps, antennas), bool)
        return cls(gain, sin_angle, sin_var, elements, snr, phase_known, users, scattering)

    def with_measured(self, channel: ArrayLike, error: ArrayLike) -> "Prediction":
        """The same links, with their channels as pilots have measured them, phases and all.

        Args:
            channel: the estimates, [batch, user, AP, antenna].
            error: the first column of each estimate's Toeplitz error covariance, in the same shape.

        Raises:
            InputError: if a shape does not fit, or a variance is negative.
        """
        shape = (*self.gain.shape, self.elements.shape[-1])
        given = {"channel": channel, "error": error}
        channel, error = arrays = [numbers(name, value, complex) for name, value in given.items()]
        for name, array in zip(given, arrays, strict=True):
            if array.shape != shape:
                raise InputError(f"{name}: expected shape {shape}, but got {array.shape}")
        not_negative("the first entry of error", error[..., 0].real)
        return replace(
            self, phase_known=True, measured=channel, measured_error=error, _believed=None
        )

    def with_covariance(self, column: ArrayLike) -> "Prediction":
        r"""The same links, known by their covariances alone, and by no phase.

        Args:
            column: the first column of each link's Toeplitz $\mathbb{E}[h h^H]$, [batch, user, AP,
                antenna], as `covariance_column` is. Sums of such columns with positive weights are
                covariances too, and so are their products with `pilotfree.radio.steering`.

        Raises:
            InputError: if the shape does not fit, or a power is negative.
        """
        column = numbers("column", column, complex)
        if column.shape != (shape := (*self.gain.shape, self.elements.shape[-1])):
            raise InputError(f"column: expected shape {shape}, but got {column.shape}")
        return replace(
            self.from_tracks,
            gain=not_negative("the first entry of column", column[..., 0].real),
            phase_known=False,
            _believed=column,
            _track_gain=self.from_tracks.gain,
        )

    @cached_property
    def from_tracks(self) -> "Prediction":
        """The same links as the tracks alone predict them."""
        gain = self.gain if self._track_gain is None else self._track_gain
        return replace(
            self, gain=gain, measured=None, measured_error=None, _believed=None, _track_gain=None
        )

    @property
    def covariance_column(self) -> Complex:
        r"""The first column of each link's Toeplitz $\mathbb{E}[h h^H]$.

        Its axes are [batch, user, AP, antenna]. After `with_measured`, it is that of the error.
        """
        return self._lags

    def received_power(self, beams: ArrayLike) -> Real:
        """The mean of $|h^T w|^2$, [batch, user, beam], for beams [batch, beam, AP, antenna]."""
        beams = numbers("beams", beams, complex)
        if beams.ndim != 4 or (len(beams), *beams.shape[2:]) != self.elements.shape:
            batch, aps, antennas = self.elements.shape
            raise InputError(
                f"beams: expected shape ({batch}, any, {aps}, {antennas}), but got {beams.shape}"
            )
        return cross_power(self, beams * self.elements[:, None]).mT

    @cached_property
    def channel(self) -> Complex:
        """The predicted line of sight, or the measured channel, [batch, user, AP, antenna].

        Of a link that is known by its covariance, it is the dominant eigenvector at its power.
        """
        if self._believed is not None:
            power, vectors = np.linalg.eigh(self.covariance)
            vector = vectors[..., -1] * np.exp(-1j * np.angle(vectors[..., :1, -1]))
            return vector * np.sqrt(power[..., -1:].clip(0)) * self.elements[:, None]
        if self.measured is not None:
            return self.measured * self.elements[:, None]
        amplitude = np.sqrt(self._scattering.los_share * self.gain)
        return self._response * (amplitude[..., None] * self.elements[:, None])

    @cached_property
    def mean(self) -> Complex:
        """The channel's expected value, [batch, user, AP, antenna]. Zero at an unknown phase."""
        if self.measured is not None:
            return self.channel
        return self.channel * (self._coherence * self.phase_known)

    @cached_property
    def covariance(self) -> Complex:
        """Its covariance at each AP, [batch, user, AP, antenna, antenna].

        It covers the error in angle and the scattered part, or else the measurement's error. APs
        are taken as uncorrelated.
        """
        return self._covariance(self.gain.shape[1])

    def _covariance(self, users: int) -> Complex:
        moment = masked(toeplitz(self._lags[:, :users]), self.elements[:, None])
        if self._lags_hold_mean:
            mean = self.mean[:, :users]
            moment -= mean[..., None] * mean.conj()[..., None, :]
        return moment

    def _summed_covariance(self) -> Complex:
        """That of all the users together, [batch, AP, antenna, antenna]."""
        moment = masked(toeplitz(self._lags.sum(axis=1)), self.elements)
        if self._lags_hold_mean:
            mean = self.mean.swapaxes(1, 2)
            moment -= mean.mT @ mean.conj()
        return moment

    @property
    def _lags_hold_mean(self) -> bool:
        return self.phase_known and self.measured is None

    @cached_property
    def _response(self) -> Complex:
        return array_response(self.sin_angle, self.elements.shape[-1])

    @cached_property
    def _coherence(self) -> Real:
        return coherence(self.sin_var, self.elements.shape[-1])

    @cached_property
    def _lags(self) -> Complex:
        """At each AP, the first column of the Toeplitz E[h hᴴ], or if measured, of E[e eᴴ]."""
        if self.measured_error is not None:
            return self.measured_error
        if self._believed is not None:
            return self._believed
        antennas = self.elements.shape[-1]
        return self._scattering.second_moment(self.gain, self.sin_angle, self.sin_var, antennas)

    def _part(self, batch: slice | Ints) -> "Prediction":
        arrays = {name: getattr(self, name) for name in _BATCHED}
        return replace(self, **{name: a[batch] for name, a in arrays.items() if a is not None})

    def _scaled(self, power: Real) -> "Prediction":
        """With each link's power multiplied by a factor, which broadcasts with `gain`."""
        factors = dict.fromkeys(_POWERS, power) | dict.fromkeys(_COVARIANCES, power[..., None])
        if self.measured is not None:
            factors["measured"] = np.sqrt(power)[..., None]
        arrays = {name: getattr(self, name) for name in factors}
        return replace(self, **{n: a * factors[n] for n, a in arrays.items() if a is not None})


def _links(**given: Real) -> list[Real]:
    """Copies, all of one shape [batch, user, AP]."""
    arrays = list(given.values())
    shapes = ", ".join(f"{name} {array.shape}" for name, array in zip(given, arrays, strict=True))
    problem = InputError(f"expected shapes that broadcast to [batch, user, AP], but got {shapes}")
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        raise problem from None
    if len(shape) not in (2, 3) or 0 in shape:
        raise problem
    return [np.broadcast_to(array, (1, *shape)[-3:]).astype(float) for array in arrays]


def masked(blocks: Complex, elements: Mask) -> Complex:
    """Matrices [..., antenna, antenna] with zeros for the antennas that a site lacks."""
    return blocks if elements.all() else blocks * (elements[..., None] & elements[..., None, :])


def expected_power(prediction: Prediction, beams: Complex) -> Real:
    """E|hᵀw|² [batch, wanted user] of each wanted user with its own beam."""
    wanted = beams.shape[1]
    power = np.einsum("buan,buan->bu", prediction._lags[:, :wanted], autocorrelation(beams)).real
    if prediction.phase_known:
        per_ap = np.sum(prediction.mean[:, :wanted] * beams, axis=-1)
        return power + _mean_power(prediction, per_ap, axis=-1)
    return power


def cross_power(prediction: Prediction, beams: Complex) -> Real:
    """E|hᵀw|² [..., batch, beam, user] of each user with beams [..., batch, beam, AP, antenna]."""
    batch, users = prediction.gain.shape[:2]
    overlap = autocorrelation(beams).conj()
    lags = np.ascontiguousarray(prediction._lags).reshape(batch, users, -1).view(float)
    power = overlap.reshape(*beams.shape[:-2], -1).view(float) @ lags.mT
    if prediction.phase_known:
        per_ap = beams.swapaxes(-2, -3) @ prediction.mean.transpose(0, 2, 3, 1)
        power += _mean_power(prediction, per_ap, axis=-3)
    return np.maximum(power, 0)


def _mean_power(prediction: Prediction, per_ap: Complex, axis: int) -> Real:
    """The power of the APs' summed mean signals, less any that the lags have counted."""
    power = np.abs(per_ap.sum(axis=axis)) ** 2
    return power - np.sum(np.abs(per_ap) ** 2, axis=axis) if prediction._lags_hold_mean else power
