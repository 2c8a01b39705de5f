"""The joint weighted nonlinear least-squares fit of a burst, and its asymptotic covariance.

Each target k has one angle, and each of its paths p a delay, a Doppler shift and an amplitude:

    μ = Σ_k u_k ⊗ a(θ_k),   u_k = Σ_{p of k} α_p s_p(τ_p, ν_p)
    R = I ⊗ C + Σ_k u_k u_kᴴ ⊗ R_NLOS(θ_k) / K

C is the spatial covariance of noise and undecoded data. The second term is the target's own
scattered echo, which shares its delays and Doppler shifts and bends its angle at any SNR.

R is never formed. Every column of the Jacobian, and of the low-rank term's square root, is a
Kronecker product (T·t) ⊗ v on the small basis T of `Burst.project`. So inner products factor
into (tᴴ TᴴT t′)·(vᴴ C⁻¹ v′), and Woodbury's identity is one Schur complement.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pilotfree.core import Complex, Ints, Real
from pilotfree.radio import Grid, Scattering, array_response
from pilotfree.sensing._burst import Burst, Path, Projection

DYNAMIC_RANGE = 1e14
"""The most that scattered echoes may exceed the noise in R. Past it, the fit assumes more noise.

The Schur complement is a difference that loses as many digits as this ratio has, out of sixteen.
Here a variance is still right to 2 %. An echo from beside an AP in a town can reach 10¹³.
"""


@dataclass(frozen=True)
class Targets:
    """Paths and the targets that they belong to. Delay and Doppler shift are in cells."""

    target: Ints  # [path]
    delay: Real  # [path]
    doppler: Real  # [path]
    sin_angle: Real  # [target]


@dataclass(frozen=True)
class JointFit(Targets):
    """All that the fit estimates."""

    amplitude: Complex  # [path], over the noise's deviation

    def moved(self, step: Real) -> "JointFit":
        """After a step in [delays, Doppler shifts, sines, real parts, imaginary parts]."""
        paths, targets = len(self.delay), len(self.sin_angle)
        delay, doppler, sin, re, im = np.split(step, np.cumsum([paths, paths, targets, paths]))
        return JointFit(
            self.target,
            self.delay + delay,
            self.doppler + doppler,
            (self.sin_angle + sin + 1) % 2 - 1,
            self.amplitude + re + 1j * im,
        )


def fit(
    burst: Burst, paths: Sequence[Path], target: Ints, scattering: Scattering
) -> tuple[JointFit, Real]:
    """Fit by Gauss-Newton from detected paths. Those with the same `target` share an angle.

    Returns the estimate and the covariance of [delays, Doppler shifts, sines].
    """
    signals = [path.signal for path in paths]
    delay, doppler, sin, snr = np.array([[p.delay, p.doppler, p.sin_angle, p.snr] for p in paths]).T
    sin_angle = np.array([sin[np.argmax(snr * (target == k))] for k in range(target.max() + 1)])
    projection = burst.project(signals, delay, doppler)
    noise = burst.noise_covariance(projection)
    response = array_response(sin_angle[target], burst.antennas)
    beams = np.linalg.solve(noise, response.T).T if burst.notched else response
    amplitude = amplitudes(projection, response, beams.conj())
    estimate = JointFit(target, delay, doppler, sin_angle, amplitude)

    shown = 2 * len(paths) + len(sin_angle)
    for _ in range(10):
        information, score = normal_equations(estimate, projection, noise, scattering)
        covariance = inverse(information)
        step = covariance @ score
        longest = np.abs(step[:shown]).max()
        estimate = estimate.moved(step * min(1.0, 0.3 / max(longest, 1e-12)))
        if step @ score < 0.05:  # a fraction of one standard deviation
            break
        projection = burst.project(signals, estimate.delay, estimate.doppler)
    return estimate, covariance[:shown, :shown]


def normal_equations(
    estimate: JointFit, projection: Projection, noise: Complex, scattering: Scattering
) -> tuple[Real, Real]:
    """2·Re(JᴴR⁻¹J) and 2·Re(JᴴR⁻¹(y − μ)), in the order of `JointFit.moved`."""
    paths, targets, antennas = len(estimate.delay), len(estimate.sin_angle), len(noise)
    response = array_response(estimate.sin_angle, antennas)
    own = response[estimate.target]
    unit = np.eye(3 * paths)
    scaled = unit * np.tile(estimate.amplitude, 3)[:, None]
    signature = (estimate.target == np.arange(targets)[:, None]) @ scaled[:paths]  # the u_k

    columns = [  # each as its temporal and its spatial factor
        (scaled[paths : 2 * paths], own),
        (scaled[2 * paths :], own),
        (signature, response * 1j * np.pi * np.arange(antennas)),
        (unit[:paths], own),
        (1j * unit[:paths], own),
    ]
    if scattering.nlos_share:
        scattered = scattering.relative_root(estimate.sin_angle, antennas).swapaxes(1, 2)
        columns.append((np.repeat(signature, antennas, axis=0), scattered.reshape(-1, antennas)))
    temporal, spatial = (np.concatenate(factors) for factors in zip(*columns, strict=True))
    weighted = np.linalg.solve(noise, spatial.T).T.conj()
    residual = projection.samples - projection.gram @ (signature.T @ response)
    gram = (temporal.conj() @ projection.gram @ temporal.T) * (weighted @ spatial.T)
    inner = np.sum((temporal.conj() @ residual) * weighted, axis=1)

    n = 4 * paths + targets
    both = np.column_stack([gram[:, :n], inner])
    noise_rise = max(1.0, np.trace(gram[n:, n:]).real / DYNAMIC_RANGE)
    core = gram[n:, n:] + noise_rise * np.eye(len(gram) - n)
    reduced = 2 / noise_rise * (both[:n] - gram[:n, n:] @ np.linalg.solve(core, both[n:])).real
    return reduced[:, :n], reduced[:, n]


def separable_covariance(
    grid: Grid, snr: float, sin_angle: float, antennas: int, scattering: Scattering
) -> Real:
    """Variances of [delay in cells, Doppler in cells, sine] for one path at a burst SNR of `snr`.

    With one target and one transmitter, R acts on the path's own waveform as I + snr·R_NLOS/(NK)
    and on its derivatives as I. So the covariance is diagonal, and needs no samples.
    """
    response = array_response(sin_angle, antennas)
    root = scattering.relative_root(np.array(sin_angle), antennas)
    columns = np.stack([response, response * 1j * np.pi * np.arange(antennas)], axis=1)
    disturbance = np.eye(antennas) * antennas / snr + root @ root.conj().T
    gram = columns.conj().T @ np.linalg.solve(disturbance, columns)
    angular = (gram[1, 1] - abs(gram[0, 1]) ** 2 / gram[0, 0]).real
    temporal = [snr * np.mean(slope**2) for slope in (grid.delay_slope, grid.doppler_slope)]
    return 0.5 / np.array([*temporal, angular])


def amplitudes(projection: Projection, response: Complex, beams: Complex) -> Complex:
    """Those that fit best, for paths with array responses [path, antenna] seen through beams."""
    paths = len(response)
    gram = projection.gram[:paths, :paths] * (beams @ response.T)
    return np.linalg.solve(gram, np.sum(projection.samples[:paths] * beams, axis=1))


def inverse(information: Real) -> Real:
    """The inverse of a matrix whose entries span many orders, held just clear of singular."""
    scale = 1 / np.sqrt(np.maximum(np.diag(information), 1e-30))
    power, direction = np.linalg.eigh(information * np.outer(scale, scale))
    root = scale[:, None] * direction / np.sqrt(np.maximum(power, 1e-12))
    return root @ root.T
