"""The messages of soundings and beam sweeps, to and from protobuf."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pilotfree.messages import BeamReport, LinkEstimates, SoundingOrder, Uplink
from pilotfree.radio import COMBS, MOST_SHIFTS, REPORTED_BEAMS
from pilotfree.wire._arrays import WireError, array_from, complex_bytes, pack, real_bytes, unpack
from pilotfree.wire._beam_codec import check_extent, decode_beams, encode_beams
from pilotfree.wire._v1 import air_pb2, fronthaul_pb2 as pb


def encode_order(order: SoundingOrder | None) -> pb.SoundingOrder | None:
    return None if order is None else pb.SoundingOrder(**vars(order))


def decode_order(message: pb.SoundingOrder) -> SoundingOrder:
    users, ports, shifts = _ascending(message.users), tuple(message.ports), message.shifts
    aps, beams = tuple(message.serving_aps), tuple(message.serving_beams)
    lengths = (len(users), 0, 0) if ports else (0, len(users), len(users))
    if (len(ports), len(aps), len(beams)) != lengths:
        raise WireError("shape", "each user must have a port, or else a serving AP and beam")
    if shifts > MOST_SHIFTS or max(ports, default=-1) >= COMBS * shifts:
        raise WireError("out_of_range", f"ports that do not fit {shifts} cyclic shifts")
    return SoundingOrder(users, ports, shifts, aps, beams)


def encode_links(links: LinkEstimates, bits: int, steps: Sequence[float]) -> pb.LinkEstimates:
    """`steps` are those of the report."""
    values = np.column_stack([links.delay_s, links.sin_angle])
    message = pb.LinkEstimates(
        users=links.users.tolist(),
        antennas=links.covariance.shape[1],
        values=pack(np.rint(values / steps[::2]), bits) if bits else real_bytes(values),
        variance=real_bytes(links.variance),
    )
    encode_beams(links.covariance, bits, message.covariance)
    return message


def decode_links(message: pb.LinkEstimates, bits: int, steps: Sequence[float]) -> LinkEstimates:
    count = len(message.users)
    check_extent(1, message.antennas)
    if bits:
        values = unpack(message.values, bits, count, 2) * np.array(steps[::2])
    else:
        values = array_from(message.values, "<f8", count, 2)
    return LinkEstimates(
        users=np.array(_ascending(message.users), np.int64),
        covariance=decode_beams(message.covariance, bits, count, message.antennas),
        delay_s=values[:, 0],
        sin_angle=values[:, 1],
        variance=array_from(message.variance, "<f8", count, 2),
    )


def encode_beam_report(report: BeamReport) -> pb.BeamReport:
    return pb.BeamReport(**vars(report))


def decode_beam_report(message: pb.BeamReport) -> BeamReport:
    aps, beams, power_dbm = tuple(message.aps), tuple(message.beams), tuple(message.power_dbm)
    if not 0 < len(aps) == len(beams) == len(power_dbm) <= REPORTED_BEAMS:
        raise WireError("shape", f"a user reports 1 to {REPORTED_BEAMS} APs, beams and powers")
    return BeamReport(message.user, aps, beams, power_dbm)


def encode_uplink(uplink: Uplink) -> air_pb2.Reception:
    return air_pb2.Reception(
        ap=uplink.ap,
        epoch=uplink.epoch,
        subcarriers=uplink.samples.shape[0],
        antennas=uplink.samples.shape[1],
        samples=complex_bytes(uplink.samples),
        users=uplink.users.tolist(),
        advance_s=real_bytes(uplink.advance_s),
        beams=map(encode_beam_report, uplink.beams),
    )


def decode_uplink(message: air_pb2.Reception) -> Uplink:
    check_extent(1, message.antennas)
    return Uplink(
        ap=message.ap,
        epoch=message.epoch,
        samples=array_from(message.samples, "<c16", message.subcarriers, message.antennas),
        users=np.array(_ascending(message.users), np.int64),
        advance_s=array_from(message.advance_s, "<f8", len(message.users)),
        beams=tuple(map(decode_beam_report, message.beams)),
    )


def _ascending(users: Sequence[int]) -> tuple[int, ...]:
    if any(later <= earlier for earlier, later in pairwise(users)):
        raise WireError("shape", "the users are not in ascending order, each once")
    return tuple(users)
