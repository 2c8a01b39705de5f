"""What plans and reports weigh on the fronthaul: the bytes of their protobuf encoding."""

from collections.abc import Iterable

import numpy as np

from pilotfree.core import Complex, Ints
from pilotfree.messages._round import ApPlan, Report
from pilotfree.messages._soundings import LinkEstimates, SoundingOrder

_LONGER_FROM = 64 << 7 * np.arange(9)  # the sizes from which a signed varint takes one more byte


def plan_bytes(plan: ApPlan) -> int:
    """The size of a plan."""
    antennas = plan.data_beams.shape[-1]
    size = _numbers(plan.ap, plan.epoch, plan.until, antennas, int(plan.listening), plan.bits)
    size += _unsigned(plan.served) + _unsigned(plan.sensed) + _signed(plan.streams)
    size += _beams(plan.sensing_beams, plan.bits)
    if gates := plan.gates:
        columns = zip(*((gate.user, gate.tx, gate.signal) for gate in gates), strict=True)
        size += _field(sum(map(_signed, columns)) + _field(48 * len(gates)))
    if plan.sounding:
        size += _message(_order(plan.sounding))
    if keys := plan.key_frames:
        table = _unsigned(keys.steps.tolist()) + _signed_array(keys.stretches)
        return size + _field(table + _beams(keys.beams, plan.bits))
    return size + _beams(plan.data_beams, plan.bits)


def beam_bytes(antennas: int, bits: int) -> float:
    """What one more beam adds to a plan."""
    return antennas * bits / 4 + 4 if bits else 16 * antennas


def report_bytes(report: Report) -> int:
    """The size of a report."""
    size = _numbers(report.ap, report.epoch, report.bits) + (_field(24) if report.bits else 0)
    for found in report.measurements:
        count = 2 * len(found.tx) + 1
        values = packed_size(count, report.bits or 64)
        size += _field(
            _numbers(_zigzag(found.user))
            + _signed(found.tx.tolist())
            + _field(values)
            + _field(4 * count * (count + 1))
        )
    size += _numbers(int(report.sounding))
    if report.links:
        size += _message(_links(report.links, report.bits))
    for best in report.beams:
        columns = _unsigned(best.aps) + _unsigned(best.beams) + _signed(best.power_dbm)
        size += _message(_numbers(best.user) + columns)
    return size


def _order(order: SoundingOrder) -> int:
    size = _unsigned(order.users) + _unsigned(order.ports) + _numbers(order.shifts)
    return size + _signed(order.serving_aps) + _signed(order.serving_beams)


def _links(links: LinkEstimates, bits: int) -> int:
    count, antennas = links.covariance.shape
    size = _unsigned(links.users.tolist()) + _numbers(antennas) + _beams(links.covariance, bits)
    return size + _field(packed_size(2 * count, bits or 64)) + _field(16 * count)


def packed_size(count: int, bits: int) -> int:
    """Bytes that `count` integers of `bits` bits take."""
    return (count * bits + 7) // 8


def _beams(beams: Complex, bits: int) -> int:
    scales = 4 * beams.size // max(beams.shape[-1], 1) if bits else 0
    return _field(_field(packed_size(2 * beams.size, bits or 64)) + _field(scales))


def _field(length: int) -> int:
    """A one-byte tag, the length, and the content. An empty field is left out."""
    return length and 1 + _varint(length) + length


def _message(length: int) -> int:
    """The same for a field that is sent even when it is empty."""
    return _field(length) or 2


def _numbers(*values: int) -> int:
    return sum(1 + _varint(value) for value in values if value)


def _unsigned(values: Iterable[int]) -> int:
    return _field(sum([1 if value < 128 else _varint(value) for value in values]))


def _signed(values: Iterable[int]) -> int:
    return _field(sum([1 if -64 <= value < 64 else _varint(_zigzag(value)) for value in values]))


def _signed_array(values: Ints) -> int:
    """`_signed`, for hundreds of values."""
    sizes = np.maximum(values, ~values)
    return _field(values.size + int(_LONGER_FROM.searchsorted(sizes, "right").sum()))


def _zigzag(value: int) -> int:
    return 2 * int(value) if value >= 0 else -2 * int(value) - 1


def _varint(value: int | np.integer) -> int:
    return (int(value).bit_length() + 6) // 7
