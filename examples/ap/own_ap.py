"""An AP written from the contract alone: it needs numpy, grpcio, and stubs made by protoc.

From the folder that holds `proto`:

    python -m grpc_tools.protoc -Iproto --python_out=examples/ap --grpc_python_out=examples/ap \
        proto/pilotfree/v1/*.proto
    pilotfree up --ap-processes 0        # prints the variables that this script reads
    python examples/ap/own_ap.py

It hosts every site. It takes the strongest peak in each gate, and does nothing about clutter or
clocks, so it suits `tuned`. The manual's page "Your own AP" explains each step.
"""

import json
import os
import queue
import threading

import grpc
import numpy as np

# These are the generated stubs. Nothing of the package itself is imported.
from pilotfree.v1 import air_pb2, air_pb2_grpc, fronthaul_pb2, fronthaul_pb2_grpc

THRESHOLD = 25.0  # the SNR of a peak that counts as an echo
SCATTER_SIN = 0.05  # how far scattering around a user pulls the sine of its angle


class Radio:
    """The samples of a burst, and what can be found in them."""

    def __init__(self, network_json: str) -> None:
        self.network = json.loads(network_json)
        radio, sensing = self.network["radio"], self.network["sensing"]
        share = sensing["subcarrier_fraction"] if sensing["scheme"] == "ses" else 1
        subcarriers, symbols = round(share * radio["subcarriers"]), sensing["symbols"]
        spacing_hz = 1e3 * radio["subcarrier_spacing_khz"]
        symbol_s = (1 + radio["cp_fraction"]) / spacing_hz
        self.band_share = subcarriers / radio["subcarriers"]
        self.noise_w = 10 ** (radio["noise_dbm"] / 10) / 1e3
        self.shape = subcarriers, symbols
        # The phase that a path gains for each second of delay, and each hertz of Doppler shift.
        self.band_rad = -2 * np.pi * spacing_hz * centred(subcarriers)
        self.time_rad = 2 * np.pi * symbol_s * centred(symbols)

    def waveform(self, signal: int) -> np.ndarray:
        """[subcarrier, symbol]. The sampler is ours too, so any distinct waveforms will do."""
        return 1j ** np.random.default_rng(signal).integers(4, size=self.shape)

    def sample(self, scene: air_pb2.Scene) -> np.ndarray:
        """[subcarrier, symbol, antenna]. A real AP has antennas in place of this."""
        channel = np.frombuffer(scene.channel, "<c16").reshape(-1, scene.antennas)
        channel = channel[:, : self.network["sites"][scene.ap]["antennas"]]
        noise = np.random.default_rng(scene.noise_seed).normal(
            size=(*self.shape, channel.shape[1], 2)
        )
        samples = np.sqrt(self.noise_w / 2) * noise.view(complex)[..., 0]
        delay_s, doppler_hz = np.frombuffer(scene.delay_s), np.frombuffer(scene.doppler_hz)
        amplitude = np.frombuffer(scene.amplitude, "<c16") / np.sqrt(self.band_share)
        for ray, (source, signal) in enumerate(zip(scene.source, scene.signal, strict=True)):
            phase = np.add.outer(self.band_rad * delay_s[ray], self.time_rad * doppler_hz[ray])
            arriving = amplitude[ray] * self.waveform(signal) * np.exp(1j * phase)
            samples += arriving[..., None] * channel[source]
        return samples

    def peak(self, samples: np.ndarray, signal: int, gate: np.ndarray) -> tuple | None:
        """The (delay, Doppler shift, sine) of a gate's strongest echo, and their variances."""
        slopes = self.band_rad, self.time_rad, np.pi * centred(samples.shape[2])
        matched = samples * self.waveform(signal).conj()[..., None]
        for _ in range(3):  # each pass zooms in on the last one's peak
            axes = [np.linspace(low, high, 33) for low, high in gate]
            ramps = [np.exp(-1j * np.outer(*pair)) for pair in zip(axes, slopes, strict=True)]
            power = abs(np.einsum("abn,ia,jb,kn->ijk", matched, *ramps, optimize=True)) ** 2
            best = np.unravel_index(power.argmax(), power.shape)
            found = np.array([axis[index] for axis, index in zip(axes, best, strict=True)])
            gate = found[:, None] + np.diff(gate) / 16 * [-1, 1]
        snr = power.max() / np.sum(abs(samples) ** 2)
        if snr < THRESHOLD:
            return None
        bound = [1 / (2 * snr * np.mean(slope**2)) for slope in slopes]  # Cramér–Rao
        return found, np.add(bound, [0, 0, SCATTER_SIN**2])

    def report(self, plan: fronthaul_pb2.ApPlan, samples: np.ndarray) -> fronthaul_pb2.Report:
        report, gates = fronthaul_pb2.Report(ap=plan.ap, epoch=plan.epoch), plan.gates
        labelled = self.network["sensing"]["association"] == "oracle"
        bounds = np.frombuffer(gates.bounds).reshape(-1, 3, 2)
        for user, tx, signal, gate in zip(gates.user, gates.tx, gates.signal, bounds, strict=True):
            if echo := self.peak(samples, signal, gate):
                values, variances = echo
                report.measurements.add(
                    user=user if labelled or tx < 0 else -1,
                    tx=[tx],
                    values=values.tobytes(),
                    covariance=np.diag(variances)[np.triu_indices(3)].tobytes(),
                )
        return report


def centred(count: int) -> np.ndarray:
    return np.arange(count) - (count - 1) / 2


def emission(plan: fronthaul_pb2.ApPlan) -> air_pb2.Emission:
    """The beams, as they were planned."""
    if plan.bits:
        raise SystemExit("this AP does not unpack the beams of fronthaul.bits")
    return air_pb2.Emission(
        ap=plan.ap,
        epoch=plan.epoch,
        epochs=plan.until - plan.epoch,
        antennas=plan.antennas,
        served=plan.served,
        data_beams=plan.data_beams.values,
        sensed=plan.sensed,
        sensing_beams=plan.sensing_beams.values,
    )


def main() -> None:
    token = [("authorization", f"Bearer {os.environ['PILOTFREE_TOKEN']}")]
    options = [("grpc.max_receive_message_length", 2**28), ("grpc.enable_http_proxy", 0)]
    world, cpu = (
        grpc.insecure_channel(os.environ[f"PILOTFREE_{peer}"], options) for peer in ("WORLD", "CPU")
    )
    inbox, to_world, to_cpu = queue.Queue(), queue.Queue(), queue.Queue()

    def receive(call: grpc.Call) -> None:
        try:
            for message in call:
                inbox.put(message)
        except grpc.RpcError as error:
            print(error.details())
        inbox.put(None)

    air = air_pb2_grpc.AirStub(world).Join(iter(to_world.get, None), metadata=token)
    next(air)  # the world's greeting
    to_cpu.put(fronthaul_pb2.Uplink(hello={"name": "own", "pool": 1, "network_version": 1}))
    fronthaul = fronthaul_pb2_grpc.FronthaulStub(cpu).Attach(iter(to_cpu.get, None), metadata=token)
    for call in (air, fronthaul):
        threading.Thread(target=receive, args=[call], daemon=True).start()

    radio, plans = None, fronthaul_pb2.Plans()
    for message in iter(inbox.get, None):
        if isinstance(message, air_pb2.Scenes):
            if message.ticket == plans.ticket:
                own = {plan.ap: plan for plan in plans.plans}
                reports = [radio.report(own[s.ap], radio.sample(s)) for s in message.scenes]
                to_cpu.put(
                    fronthaul_pb2.Uplink(reports={"ticket": plans.ticket, "reports": reports})
                )
        elif message.HasField("lease"):
            radio = Radio(message.lease.network_json) if message.lease.sites else None
        else:
            plans = message.plans
            sent = {"ticket": plans.ticket, "emissions": list(map(emission, plans.plans))}
            to_world.put(air_pb2.Transmission(emissions=sent))


if __name__ == "__main__":
    main()
