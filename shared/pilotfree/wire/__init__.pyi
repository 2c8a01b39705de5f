from ._air_codec import (
    decode_demand as decode_demand,
    decode_emission as decode_emission,
    decode_feedback as decode_feedback,
    decode_picture as decode_picture,
    decode_scene as decode_scene,
    decode_schedule as decode_schedule,
    encode_demand as encode_demand,
    encode_emission as encode_emission,
    encode_feedback as encode_feedback,
    encode_picture as encode_picture,
    encode_scene as encode_scene,
    encode_schedule as encode_schedule,
)
from ._arrays import WireError as WireError
from ._codec import (
    decode_plan as decode_plan,
    decode_report as decode_report,
    encode_plan as encode_plan,
    encode_report as encode_report,
)
from ._sounding_codec import decode_uplink as decode_uplink, encode_uplink as encode_uplink
from ._v1 import air_pb2 as air_pb2, fronthaul_pb2 as fronthaul_pb2, world_pb2 as world_pb2
from ._validate import (
    check_emission as check_emission,
    check_report as check_report,
    check_schedule as check_schedule,
    check_sounding as check_sounding,
    check_sounding_report as check_sounding_report,
)
