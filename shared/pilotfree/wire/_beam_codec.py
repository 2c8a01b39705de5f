"""Rows of complex numbers to and from `Beams`, whole or in block floating point."""

from pilotfree.core import Complex
from pilotfree.messages import beam_codes, beams_from
from pilotfree.wire._arrays import WireError, array_from, complex_bytes, pack, unpack
from pilotfree.wire._v1 import fronthaul_pb2 as pb

MAX_ANTENNAS = 4096
MAX_ROUND_EPOCHS = 1_000_000


def encode_beams(beams: Complex, bits: int, into: pb.Beams) -> None:
    if beams.size and bits:
        codes, scales = beam_codes(beams, bits)
        into.values, into.scales = pack(codes, bits), scales.astype("<f4").tobytes()
    elif beams.size:
        into.values = complex_bytes(beams)


def decode_beams(message: pb.Beams, bits: int, *shape: int) -> Complex:
    if not bits:
        return array_from(message.values, "<c16", *shape)
    scales = array_from(message.scales, "<f4", *shape[:-1])
    return beams_from(unpack(message.values, bits, *shape, 2), scales)


def check_extent(epochs: int, antennas: int) -> None:
    """Refuse axes that an empty array would let through at any length."""
    if not (0 < epochs <= MAX_ROUND_EPOCHS and antennas <= MAX_ANTENNAS):
        raise WireError("shape", f"beams for {epochs} epochs and {antennas} antennas")
