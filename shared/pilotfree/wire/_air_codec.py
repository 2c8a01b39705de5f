"""What the world exchanges with the APs and the CPU, to and from protobuf."""

import numpy as np

from pilotfree.messages import Arrival, Demand, EchoMap, Emission, Feedback, Report, Scene, Schedule
from pilotfree.wire._arrays import WireError, array_from, complex_bytes, finite, real_bytes
from pilotfree.wire._beam_codec import check_extent
from pilotfree.wire._codec import decode_report, encode_report
from pilotfree.wire._sounding_codec import decode_order, encode_order
from pilotfree.wire._v1 import air_pb2, world_pb2


def encode_emission(emission: Emission) -> air_pb2.Emission:
    return air_pb2.Emission(
        ap=emission.ap,
        epoch=emission.epoch,
        epochs=emission.data_beams.shape[0],
        antennas=emission.data_beams.shape[-1],
        served=emission.served,
        data_beams=complex_bytes(emission.data_beams),
        sensed=emission.sensed,
        sensing_beams=complex_bytes(emission.sensing_beams),
    )


def decode_emission(message: air_pb2.Emission) -> Emission:
    served, sensed, antennas = tuple(message.served), tuple(message.sensed), message.antennas
    check_extent(message.epochs, antennas)
    return Emission(
        ap=message.ap,
        epoch=message.epoch,
        served=served,
        data_beams=array_from(message.data_beams, "<c16", message.epochs, len(served), antennas),
        sensed=sensed,
        sensing_beams=array_from(message.sensing_beams, "<c16", len(sensed), antennas),
    )


def encode_scene(scene: Scene) -> air_pb2.Scene:
    return air_pb2.Scene(
        ap=scene.ap,
        epoch=scene.epoch,
        antennas=scene.channel.shape[-1],
        users=scene.users.tolist(),
        sin_angle=real_bytes(scene.sin_angle),
        channel=complex_bytes(scene.channel),
        source=scene.source.tolist(),
        tx=scene.tx.tolist(),
        signal=scene.signal.tolist(),
        delay_s=real_bytes(scene.delay_s),
        doppler_hz=real_bytes(scene.doppler_hz),
        amplitude=complex_bytes(scene.amplitude),
        noise_seed=scene.noise_seed,
        data_seed=scene.data_seed,
    )


def decode_scene(message: air_pb2.Scene) -> Scene:
    sources, rays = len(message.users), len(message.source)
    check_extent(1, message.antennas)
    if not len(message.tx) == len(message.signal) == rays:
        raise WireError("shape", "the columns of the rays differ in length")
    if max(message.source, default=-1) >= sources:
        raise WireError("shape", "a ray names a source that the scene lacks")
    return Scene(
        ap=message.ap,
        epoch=message.epoch,
        users=np.array(message.users, np.int64),
        sin_angle=array_from(message.sin_angle, "<f8", sources),
        channel=array_from(message.channel, "<c16", sources, message.antennas),
        source=np.array(message.source, np.int64),
        tx=np.array(message.tx, np.int64),
        signal=np.array(message.signal, np.int64),
        delay_s=array_from(message.delay_s, "<f8", rays),
        doppler_hz=array_from(message.doppler_hz, "<f8", rays),
        amplitude=array_from(message.amplitude, "<c16", rays),
        noise_seed=message.noise_seed,
        data_seed=message.data_seed,
    )


def encode_picture(run: str, picture: EchoMap, report: Report) -> air_pb2.Picture:
    return air_pb2.Picture(
        run=run,
        report=encode_report(report),
        delay_s=picture.delay_s.tolist(),
        doppler_hz=picture.doppler_hz.tolist(),
        snr_db=real_bytes(picture.snr_db),
        before_db=b"" if picture.before_db is None else real_bytes(picture.before_db),
    )


def decode_picture(message: air_pb2.Picture) -> tuple[EchoMap, Report]:
    report = decode_report(message.report)
    delay_s, doppler_hz = finite(np.array(message.delay_s)), finite(np.array(message.doppler_hz))
    snr_db = array_from(message.snr_db, "<f8", len(delay_s), len(doppler_hz))
    before_db = array_from(message.before_db, "<f8", *snr_db.shape) if message.before_db else None
    return EchoMap(report.ap, report.epoch, delay_s, doppler_hz, snr_db, before_db), report


def encode_demand(demand: Demand) -> world_pb2.Demand:
    return world_pb2.Demand(
        epoch=demand.epoch,
        until=demand.until,
        present=demand.present,
        requesting=demand.requesting,
        arrivals=[
            world_pb2.Arrival(
                user=new.user, mean=real_bytes(new.mean), covariance=real_bytes(new.covariance)
            )
            for new in demand.arrivals
        ],
        waking=demand.waking,
        waking_bytes=demand.waking_bytes,
    )


def decode_demand(message: world_pb2.Demand) -> Demand:
    check_extent(message.until - message.epoch, 0)
    arrivals = tuple(
        Arrival(new.user, array_from(new.mean, "<f8", 4), array_from(new.covariance, "<f8", 4, 4))
        for new in message.arrivals
    )
    if len(message.waking) != len(message.waking_bytes):
        raise WireError("shape", "each waking user must have the size of its file")
    if not set(message.waking) <= set(message.present):
        raise WireError("unknown_user", "a waking user is not present")
    return Demand(
        epoch=message.epoch,
        until=message.until,
        present=tuple(message.present),
        requesting=tuple(message.requesting),
        arrivals=arrivals,
        waking=tuple(message.waking),
        waking_bytes=tuple(message.waking_bytes),
    )


def encode_schedule(schedule: Schedule) -> world_pb2.Schedule:
    return world_pb2.Schedule(
        epoch=schedule.epoch,
        until=schedule.until,
        served=schedule.served,
        sensed=schedule.sensed,
        receivers=schedule.receivers,
        streams=schedule.streams,
        pilots=schedule.pilots,
        expected_sinr=b"" if schedule.expected_sinr is None else real_bytes(schedule.expected_sinr),
        sounding=encode_order(schedule.sounding),
        hearing=schedule.hearing,
        woken=schedule.woken,
    )


def decode_schedule(message: world_pb2.Schedule) -> Schedule:
    expected, shape = message.expected_sinr, (message.until - message.epoch, len(message.served))
    return Schedule(
        epoch=message.epoch,
        until=message.until,
        served=tuple(message.served),
        sensed=tuple(message.sensed),
        receivers=tuple(message.receivers),
        streams=tuple(message.streams),
        pilots=tuple(message.pilots),
        expected_sinr=array_from(expected, "<f8", *shape) if expected else None,
        sounding=decode_order(message.sounding) if message.HasField("sounding") else None,
        hearing=tuple(message.hearing),
        woken=tuple(message.woken),
    )


def encode_feedback(feedback: Feedback) -> world_pb2.Feedback:
    return world_pb2.Feedback(
        epoch=feedback.epoch, users=feedback.users.tolist(), signal_w=real_bytes(feedback.signal_w)
    )


def decode_feedback(message: world_pb2.Feedback) -> Feedback:
    users = np.array(message.users, np.int64)
    return Feedback(message.epoch, users, array_from(message.signal_w, "<f8", len(users)))
