"""The messages of `pilotfree.messages` to and from protobuf, and the checks on what comes in.

Internal: these names may change between releases.
"""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.wire._air_codec import (
        decode_demand,
        decode_emission,
        decode_feedback,
        decode_scene,
        decode_schedule,
        encode_demand,
        encode_emission,
        encode_feedback,
        encode_scene,
        encode_schedule,
    )
    from pilotfree.wire._arrays import WireError
    from pilotfree.wire._codec import decode_plan, decode_report, encode_plan, encode_report
    from pilotfree.wire._validate import check_emission, check_report, check_schedule

__all__ = [
    "WireError",
    "check_emission",
    "check_report",
    "check_schedule",
    "decode_demand",
    "decode_emission",
    "decode_feedback",
    "decode_plan",
    "decode_report",
    "decode_scene",
    "decode_schedule",
    "encode_demand",
    "encode_emission",
    "encode_feedback",
    "encode_plan",
    "encode_report",
    "encode_scene",
    "encode_schedule",
]
__getattr__, __dir__ = lazy(__name__)
