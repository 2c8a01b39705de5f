"""An access point: it radiates the beams it is sent, and turns samples into estimates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pilotfree.ap._oracle import by_oracle
from pilotfree.ap._own_estimator import measure_with, own_estimator
from pilotfree.ap._soundings import estimate_links, quantised_links
from pilotfree.ap._suppression import Suppression
from pilotfree.core import Real
from pilotfree.messages import ApPlan, EchoMap, Emission, Report, Scene, Uplink, radiation, snapshot
from pilotfree.radio import LIGHT_MPS, UPLINK, Gate, Grid, Measurement
from pilotfree.scenario import (
    NetworkSettings,
    grid_of,
    pilot_grid_of,
    precautions_of,
    scattering_of,
)
from pilotfree.sensing import MAX_PATHS, UNKNOWN, Burst, Labels, Listening, cleaned, listen, snr_map


class AccessPoint:
    """One site. It keeps nothing between rounds."""

    def __init__(self, network: NetworkSettings, index: int) -> None:
        self.index = index
        self._network = network
        self._estimator = own_estimator(network)
        self._antennas = network.sites[index].antennas
        self._grid, self._pilot_grid = grid_of(network), pilot_grid_of(network)
        self._precautions = precautions_of(network)
        self._scattering = scattering_of(network.channel)
        if not network.sensing.own_scattering:
            self._scattering = replace(self._scattering, nlos_share=0.0)
        self._suppression = None
        if self._precautions.clean_bursts:
            self._suppression = Suppression(network, index, self._grid)

    def emit(self, plan: ApPlan) -> Emission:
        """The plan's beams, turned down wherever they would pass the AP's power limit."""
        data, sensing = plan.data_beams, plan.sensing_beams
        radiated = radiation(plan, plan.streams)
        power_w = radiated.peak_w if self._network.link.model == "nr" else radiated.power_w
        excess = power_w / (self._network.power_mw / 1e3)
        if excess.max(initial=0) > 1:
            scale = (1 - 1e-12) / np.sqrt(np.maximum(excess, 1))
            data, sensing = data * scale[:, None, None], sensing * scale.min()
        return Emission(self.index, plan.epoch, plan.served, data, plan.sensed, sensing)

    def listen(self, plan: ApPlan, scene: Scene) -> Report:
        """Sample a burst's echo, and estimate the paths in the plan's gates from the samples."""
        measurements = self._measure(plan.gates, scene) if plan.gates else ()
        bits = self._network.fronthaul.bits
        if bits is None:
            return Report(self.index, plan.epoch, measurements)
        steps = self._steps(bits)
        rounded = tuple(_quantised(m, steps, 2 ** (bits - 1) - 1) for m in measurements)
        return Report(self.index, plan.epoch, rounded, bits, steps)

    def hear(self, plan: ApPlan, uplink: Uplink) -> Report:
        """Estimate the links of the users who sound, or pass on their reports of a sweep."""
        report = Report(self.index, plan.epoch, (), sounding=True, beams=uplink.beams)
        if plan.sounding is None or not plan.sounding.ports:
            return report
        links = estimate_links(uplink, plan.sounding, self._network, self._grid)
        if not len(links.users):
            return report
        if (bits := self._network.fronthaul.bits) is None:
            return replace(report, links=links)
        steps = self._steps(bits)
        links = quantised_links(links, np.array(steps[::2]), bits)
        return replace(report, links=links, bits=bits, steps=steps)

    def picture(self, plan: ApPlan, scene: Scene) -> EchoMap:
        """The burst's delay-Doppler map, over paths up to 500 m and rates up to 100 m/s."""
        grid = self._grid_of(plan.gates)
        delay_s = np.linspace(0, min(500 / LIGHT_MPS, grid.reach_s), 64)
        doppler_hz = np.linspace(-1, 1, 49) * min(100 / grid.wavelength_m, grid.max_doppler_hz)
        cells = delay_s / grid.delay_cell_s, doppler_hz / grid.doppler_cell_hz

        def drawn(burst: Burst) -> Real:
            snr = np.ones((len(delay_s), len(doppler_hz)))
            for signal in {gate.signal for gate in plan.gates}:
                snr = np.maximum(snr, snr_map(burst, signal, *cells))
            return 10 * np.log10(snr)

        samples = snapshot(scene, grid, self._antennas)
        raw_db = drawn(Burst(samples, grid, scene.data_seed))
        if self._suppression is None:
            return EchoMap(self.index, plan.epoch, delay_s, doppler_hz, raw_db)
        burst, _ = cleaned(samples, grid, self._suppression.references(plan.gates), scene.data_seed)
        return EchoMap(self.index, plan.epoch, delay_s, doppler_hz, drawn(burst), raw_db)

    def _steps(self, bits: int) -> tuple[float, float, float]:
        """Of a delay, a Doppler shift and a sine on the fronthaul."""
        top = 2 ** (bits - 1) - 1
        return self._grid.reach_s / top, self._grid.max_doppler_hz / top, 1 / top

    def _grid_of(self, gates: Sequence[Gate]) -> Grid:
        return self._pilot_grid if gates and gates[0].tx == UPLINK else self._grid

    def _measure(self, gates: Sequence[Gate], scene: Scene) -> tuple[Measurement, ...]:
        grid, sensing = self._grid_of(gates), self._network.sensing
        samples = snapshot(scene, grid, self._antennas)
        references = self._suppression.references(gates) if self._suppression else None
        oracle = sensing.association == "oracle"
        labels = by_oracle(scene, gates) if oracle else Labels.of_gates(gates)
        rate = sensing.false_alarm_rate
        if self._estimator is None:
            only_one = gates[0].tx == UPLINK and self._precautions.strongest_pilot_path
            most_paths = self._precautions.pilot_paths if only_one else MAX_PATHS
            first_of_many = only_one and most_paths > 1
            if first_of_many:  # a user's name would keep only its strongest path
                labels = replace(labels, user=np.full_like(labels.user, UNKNOWN))
            task = Listening(
                rx=self.index,
                grid=grid,
                gates=gates,
                labels=labels,
                scattering=self._scattering,
                false_alarm_rate=rate,
                most_paths=most_paths,
                references=references,
                data_seed=scene.data_seed,
            )
            found, offsets = listen(samples, task)
            if first_of_many and found:
                found = (replace(min(found, key=lambda m: m.delay_s[0]), user=gates[0].user),)
        else:
            burst, offsets = cleaned(samples, grid, references, scene.data_seed)
            labels = labels.calibrated(offsets)
            found = measure_with(self._estimator, burst, self.index, gates, labels, rate)
        if oracle:  # it knows the echoes that are no user's
            found = tuple(m for m in found if m.user >= 0)
        return found if self._suppression is None else self._suppression.widened(found, offsets)


def _quantised(m: Measurement, steps: tuple[float, float, float], top: int) -> Measurement:
    """Round each estimate to its step, and add the rounding's variance to the covariance."""

    def rounded(value: Real | float, step: float) -> Real:
        return np.clip(np.rint(value / step), -top, top) * step

    noise = np.repeat(steps, [len(m.tx), len(m.tx), 1]) ** 2 / 12
    return replace(
        m,
        delay_s=rounded(m.delay_s, steps[0]),
        doppler_hz=rounded(m.doppler_hz, steps[1]),
        sin_angle=float(rounded(m.sin_angle, steps[2])),
        covariance=m.covariance + np.diag(noise),
    )
