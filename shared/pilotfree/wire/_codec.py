"""Plans and reports to and from protobuf.

Decoding gives back exactly what was encoded, and raises `WireError` for a message whose arrays do
not fit their shapes or are not finite.
"""

from dataclasses import replace

import numpy as np

from pilotfree.core import Real
from pilotfree.messages import LEVELS_PER_DB, SILENT, ApPlan, KeyFrames, Report
from pilotfree.radio import Gate, Measurement
from pilotfree.wire._arrays import WireError, array_from, finite, pack, real_bytes, unpack
from pilotfree.wire._beam_codec import check_extent, decode_beams, encode_beams
from pilotfree.wire._sounding_codec import (
    decode_beam_report,
    decode_links,
    decode_order,
    encode_beam_report,
    encode_links,
    encode_order,
)
from pilotfree.wire._v1 import fronthaul_pb2 as pb

_MOST_FILLED = 2**27  # complex numbers: what the largest message could hold of them
_HIGHEST_LEVEL = 2000 * LEVELS_PER_DB


def encode_plan(plan: ApPlan, key_frames: bool = True) -> pb.ApPlan:
    """Without `key_frames`, for an AP that cannot fill them in, the plan goes filled in."""
    if plan.key_frames and not key_frames:
        plan = replace(plan, key_frames=None, bits=0)
    message = _plan_without_beams(plan)
    if keys := plan.key_frames:
        message.key_frames.steps.extend(keys.steps.tolist())
        message.key_frames.stretches.extend(keys.stretches.ravel().tolist())
        encode_beams(keys.beams, plan.bits, message.key_frames.beams)
    else:
        encode_beams(plan.data_beams, plan.bits, message.data_beams)
    encode_beams(plan.sensing_beams, plan.bits, message.sensing_beams)
    return message


def decode_plan(message: pb.ApPlan) -> ApPlan:
    epochs, antennas, bits = message.until - message.epoch, message.antennas, message.bits
    check_extent(epochs, antennas)
    served, sensed = tuple(message.served), tuple(message.sensed)
    keys = _decode_key_frames(message) if message.HasField("key_frames") else None
    if keys:
        data = finite(keys.filled(epochs))
    else:
        data = decode_beams(message.data_beams, bits, epochs, len(served), antennas)
    return ApPlan(
        ap=message.ap,
        epoch=message.epoch,
        until=message.until,
        served=served,
        data_beams=data,
        sensed=sensed,
        sensing_beams=decode_beams(message.sensing_beams, bits, len(sensed), antennas),
        streams=tuple(message.streams),
        listening=message.listening,
        gates=_decode_gates(message.gates) if message.HasField("gates") else (),
        bits=bits,
        key_frames=keys,
        sounding=decode_order(message.sounding) if message.HasField("sounding") else None,
    )


def encode_report(report: Report) -> pb.Report:
    message = pb.Report(
        ap=report.ap,
        epoch=report.epoch,
        bits=report.bits,
        sounding=report.sounding,
        links=encode_links(report.links, report.bits, report.steps) if report.links else None,
        beams=map(encode_beam_report, report.beams),
    )
    if report.bits:
        message.steps.extend(report.steps)
    for found in report.measurements:
        values = np.concatenate([found.delay_s, found.doppler_hz, [found.sin_angle]])
        if report.bits:
            data = pack(np.rint(values / _steps(report.steps, len(found.tx))), report.bits)
        else:
            data = real_bytes(values)
        message.measurements.add(
            user=found.user,
            tx=found.tx.tolist(),
            values=data,
            covariance=real_bytes(found.covariance[_upper(len(values))]),
        )
    return message


def decode_report(message: pb.Report) -> Report:
    steps = (0.0, 0.0, 0.0)
    if message.bits:
        if len(message.steps) != 3 or not all(0 < step < 1e100 for step in message.steps):
            raise WireError("shape", "a quantised report needs three positive steps")
        steps = (message.steps[0], message.steps[1], message.steps[2])
    measurements = []
    for found in message.measurements:
        paths = len(found.tx)
        size = 2 * paths + 1
        if message.bits:
            values = unpack(found.values, message.bits, size) * _steps(steps, paths)
        else:
            values = array_from(found.values, "<f8", size)
        triangle = array_from(found.covariance, "<f8", size * (size + 1) // 2)
        covariance, upper = np.empty((size, size)), _upper(size)
        covariance[upper] = covariance.T[upper] = triangle
        measurements.append(
            Measurement(
                user=found.user,
                rx=message.ap,
                tx=np.array(found.tx, np.int64),
                delay_s=values[:paths],
                doppler_hz=values[paths:-1],
                sin_angle=float(values[-1]),
                covariance=covariance,
            )
        )
    return Report(
        ap=message.ap,
        epoch=message.epoch,
        measurements=tuple(measurements),
        bits=message.bits,
        steps=steps,
        sounding=message.sounding,
        links=decode_links(message.links, message.bits, steps)
        if message.HasField("links")
        else None,
        beams=tuple(map(decode_beam_report, message.beams)),
    )


def _plan_without_beams(plan: ApPlan) -> pb.ApPlan:
    message = pb.ApPlan(
        ap=plan.ap,
        epoch=plan.epoch,
        until=plan.until,
        antennas=plan.data_beams.shape[-1],
        served=plan.served,
        sensed=plan.sensed,
        streams=plan.streams,
        listening=bool(plan.listening),
        bits=plan.bits,
        sounding=encode_order(plan.sounding),
    )
    if gates := plan.gates:
        message.gates.user.extend([gate.user for gate in gates])
        message.gates.tx.extend([gate.tx for gate in gates])
        message.gates.signal.extend([gate.signal for gate in gates])
        bounds = [(*gate.delay_s, *gate.doppler_hz, *gate.sin_angle) for gate in gates]
        message.gates.bounds = real_bytes(np.array(bounds))
    return message


def _decode_key_frames(plan: pb.ApPlan) -> KeyFrames:
    message, epochs = plan.key_frames, plan.until - plan.epoch
    if (
        len(message.stretches) % 4
        or not 0 < epochs * len(plan.served) * plan.antennas <= _MOST_FILLED
    ):
        raise WireError("shape", "key frames with a broken stretch, or for no or too many beams")
    steps = np.array(message.steps, np.int64)
    stretches = np.array(message.stretches, np.int64).reshape(-1, 4)
    length, pair, level = stretches[:, 0], stretches[:, 1:3], stretches[:, 3]
    if length.sum() != epochs * len(plan.served) or length.min() < 1:
        raise WireError("shape", "the stretches do not cover the served users' epochs")
    if pair.min() < SILENT or pair.max() >= len(steps) or level.max() > _HIGHEST_LEVEL:
        raise WireError("shape", "a stretch names a key that the plan lacks, or too high a level")
    beams = decode_beams(message.beams, plan.bits, len(steps), plan.antennas)
    return KeyFrames(steps, beams, stretches)


def _decode_gates(message: pb.Gates) -> tuple[Gate, ...]:
    if not len(message.user) == len(message.tx) == len(message.signal):
        raise WireError("shape", "the columns of the gates differ in length")
    bounds = array_from(message.bounds, "<f8", len(message.user), 3, 2).tolist()
    return tuple(
        Gate(user, tx, signal, tuple(delay), tuple(doppler), tuple(sine))
        for user, tx, signal, (delay, doppler, sine) in zip(
            message.user, message.tx, message.signal, bounds, strict=True
        )
    )


def _steps(steps: tuple[float, float, float], paths: int) -> Real:
    return np.repeat(steps, [paths, paths, 1])


def _upper(size: int) -> np.ndarray:
    index = np.arange(size)
    return index[:, None] <= index
