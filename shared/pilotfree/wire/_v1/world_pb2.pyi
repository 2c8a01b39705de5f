from pilotfree.wire._v1 import fronthaul_pb2 as _fronthaul_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class OpenRequest(_message.Message):
    __slots__ = ("run",)
    RUN_FIELD_NUMBER: _ClassVar[int]
    run: str
    def __init__(self, run: _Optional[str] = ...) -> None: ...

class Opening(_message.Message):
    __slots__ = ("run", "network_json", "demand", "ticket", "off")
    RUN_FIELD_NUMBER: _ClassVar[int]
    NETWORK_JSON_FIELD_NUMBER: _ClassVar[int]
    DEMAND_FIELD_NUMBER: _ClassVar[int]
    TICKET_FIELD_NUMBER: _ClassVar[int]
    OFF_FIELD_NUMBER: _ClassVar[int]
    run: str
    network_json: str
    demand: Demand
    ticket: int
    off: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, run: _Optional[str] = ..., network_json: _Optional[str] = ..., demand: _Optional[_Union[Demand, _Mapping]] = ..., ticket: _Optional[int] = ..., off: _Optional[_Iterable[int]] = ...) -> None: ...

class Arrival(_message.Message):
    __slots__ = ("user", "mean", "covariance")
    USER_FIELD_NUMBER: _ClassVar[int]
    MEAN_FIELD_NUMBER: _ClassVar[int]
    COVARIANCE_FIELD_NUMBER: _ClassVar[int]
    user: int
    mean: bytes
    covariance: bytes
    def __init__(self, user: _Optional[int] = ..., mean: _Optional[bytes] = ..., covariance: _Optional[bytes] = ...) -> None: ...

class Demand(_message.Message):
    __slots__ = ("epoch", "until", "present", "requesting", "arrivals", "waking", "waking_bytes")
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    UNTIL_FIELD_NUMBER: _ClassVar[int]
    PRESENT_FIELD_NUMBER: _ClassVar[int]
    REQUESTING_FIELD_NUMBER: _ClassVar[int]
    ARRIVALS_FIELD_NUMBER: _ClassVar[int]
    WAKING_FIELD_NUMBER: _ClassVar[int]
    WAKING_BYTES_FIELD_NUMBER: _ClassVar[int]
    epoch: int
    until: int
    present: _containers.RepeatedScalarFieldContainer[int]
    requesting: _containers.RepeatedScalarFieldContainer[int]
    arrivals: _containers.RepeatedCompositeFieldContainer[Arrival]
    waking: _containers.RepeatedScalarFieldContainer[int]
    waking_bytes: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, epoch: _Optional[int] = ..., until: _Optional[int] = ..., present: _Optional[_Iterable[int]] = ..., requesting: _Optional[_Iterable[int]] = ..., arrivals: _Optional[_Iterable[_Union[Arrival, _Mapping]]] = ..., waking: _Optional[_Iterable[int]] = ..., waking_bytes: _Optional[_Iterable[int]] = ...) -> None: ...

class Schedule(_message.Message):
    __slots__ = ("epoch", "until", "served", "sensed", "receivers", "streams", "pilots", "expected_sinr", "sounding", "hearing", "woken")
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    UNTIL_FIELD_NUMBER: _ClassVar[int]
    SERVED_FIELD_NUMBER: _ClassVar[int]
    SENSED_FIELD_NUMBER: _ClassVar[int]
    RECEIVERS_FIELD_NUMBER: _ClassVar[int]
    STREAMS_FIELD_NUMBER: _ClassVar[int]
    PILOTS_FIELD_NUMBER: _ClassVar[int]
    EXPECTED_SINR_FIELD_NUMBER: _ClassVar[int]
    SOUNDING_FIELD_NUMBER: _ClassVar[int]
    HEARING_FIELD_NUMBER: _ClassVar[int]
    WOKEN_FIELD_NUMBER: _ClassVar[int]
    epoch: int
    until: int
    served: _containers.RepeatedScalarFieldContainer[int]
    sensed: _containers.RepeatedScalarFieldContainer[int]
    receivers: _containers.RepeatedScalarFieldContainer[int]
    streams: _containers.RepeatedScalarFieldContainer[int]
    pilots: _containers.RepeatedScalarFieldContainer[int]
    expected_sinr: bytes
    sounding: _fronthaul_pb2.SoundingOrder
    hearing: _containers.RepeatedScalarFieldContainer[int]
    woken: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, epoch: _Optional[int] = ..., until: _Optional[int] = ..., served: _Optional[_Iterable[int]] = ..., sensed: _Optional[_Iterable[int]] = ..., receivers: _Optional[_Iterable[int]] = ..., streams: _Optional[_Iterable[int]] = ..., pilots: _Optional[_Iterable[int]] = ..., expected_sinr: _Optional[bytes] = ..., sounding: _Optional[_Union[_fronthaul_pb2.SoundingOrder, _Mapping]] = ..., hearing: _Optional[_Iterable[int]] = ..., woken: _Optional[_Iterable[int]] = ...) -> None: ...

class RadiateRequest(_message.Message):
    __slots__ = ("ticket", "schedule", "aps", "patience_s")
    TICKET_FIELD_NUMBER: _ClassVar[int]
    SCHEDULE_FIELD_NUMBER: _ClassVar[int]
    APS_FIELD_NUMBER: _ClassVar[int]
    PATIENCE_S_FIELD_NUMBER: _ClassVar[int]
    ticket: int
    schedule: Schedule
    aps: _containers.RepeatedScalarFieldContainer[int]
    patience_s: float
    def __init__(self, ticket: _Optional[int] = ..., schedule: _Optional[_Union[Schedule, _Mapping]] = ..., aps: _Optional[_Iterable[int]] = ..., patience_s: _Optional[float] = ...) -> None: ...

class Feedback(_message.Message):
    __slots__ = ("epoch", "users", "signal_w")
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    USERS_FIELD_NUMBER: _ClassVar[int]
    SIGNAL_W_FIELD_NUMBER: _ClassVar[int]
    epoch: int
    users: _containers.RepeatedScalarFieldContainer[int]
    signal_w: bytes
    def __init__(self, epoch: _Optional[int] = ..., users: _Optional[_Iterable[int]] = ..., signal_w: _Optional[bytes] = ...) -> None: ...

class Radiated(_message.Message):
    __slots__ = ("missing", "listening", "feedback", "hearing", "recorded")
    MISSING_FIELD_NUMBER: _ClassVar[int]
    LISTENING_FIELD_NUMBER: _ClassVar[int]
    FEEDBACK_FIELD_NUMBER: _ClassVar[int]
    HEARING_FIELD_NUMBER: _ClassVar[int]
    RECORDED_FIELD_NUMBER: _ClassVar[int]
    missing: _containers.RepeatedScalarFieldContainer[int]
    listening: _containers.RepeatedScalarFieldContainer[int]
    feedback: Feedback
    hearing: _containers.RepeatedScalarFieldContainer[int]
    recorded: bool
    def __init__(self, missing: _Optional[_Iterable[int]] = ..., listening: _Optional[_Iterable[int]] = ..., feedback: _Optional[_Union[Feedback, _Mapping]] = ..., hearing: _Optional[_Iterable[int]] = ..., recorded: _Optional[bool] = ...) -> None: ...
