from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Uplink(_message.Message):
    __slots__ = ("hello", "reports")
    HELLO_FIELD_NUMBER: _ClassVar[int]
    REPORTS_FIELD_NUMBER: _ClassVar[int]
    hello: Hello
    reports: Reports
    def __init__(self, hello: _Optional[_Union[Hello, _Mapping]] = ..., reports: _Optional[_Union[Reports, _Mapping]] = ...) -> None: ...

class Downlink(_message.Message):
    __slots__ = ("lease", "plans")
    LEASE_FIELD_NUMBER: _ClassVar[int]
    PLANS_FIELD_NUMBER: _ClassVar[int]
    lease: Lease
    plans: Plans
    def __init__(self, lease: _Optional[_Union[Lease, _Mapping]] = ..., plans: _Optional[_Union[Plans, _Mapping]] = ...) -> None: ...

class Hello(_message.Message):
    __slots__ = ("name", "sites", "pool", "previous", "key_frames", "network_version")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SITES_FIELD_NUMBER: _ClassVar[int]
    POOL_FIELD_NUMBER: _ClassVar[int]
    PREVIOUS_FIELD_NUMBER: _ClassVar[int]
    KEY_FRAMES_FIELD_NUMBER: _ClassVar[int]
    NETWORK_VERSION_FIELD_NUMBER: _ClassVar[int]
    name: str
    sites: int
    pool: int
    previous: _containers.RepeatedScalarFieldContainer[int]
    key_frames: bool
    network_version: int
    def __init__(self, name: _Optional[str] = ..., sites: _Optional[int] = ..., pool: _Optional[int] = ..., previous: _Optional[_Iterable[int]] = ..., key_frames: _Optional[bool] = ..., network_version: _Optional[int] = ...) -> None: ...

class Lease(_message.Message):
    __slots__ = ("run", "network_json", "sites")
    RUN_FIELD_NUMBER: _ClassVar[int]
    NETWORK_JSON_FIELD_NUMBER: _ClassVar[int]
    SITES_FIELD_NUMBER: _ClassVar[int]
    run: str
    network_json: str
    sites: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, run: _Optional[str] = ..., network_json: _Optional[str] = ..., sites: _Optional[_Iterable[int]] = ...) -> None: ...

class Plans(_message.Message):
    __slots__ = ("ticket", "plans")
    TICKET_FIELD_NUMBER: _ClassVar[int]
    PLANS_FIELD_NUMBER: _ClassVar[int]
    ticket: int
    plans: _containers.RepeatedCompositeFieldContainer[ApPlan]
    def __init__(self, ticket: _Optional[int] = ..., plans: _Optional[_Iterable[_Union[ApPlan, _Mapping]]] = ...) -> None: ...

class Reports(_message.Message):
    __slots__ = ("ticket", "reports", "failure")
    TICKET_FIELD_NUMBER: _ClassVar[int]
    REPORTS_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    ticket: int
    reports: _containers.RepeatedCompositeFieldContainer[Report]
    failure: str
    def __init__(self, ticket: _Optional[int] = ..., reports: _Optional[_Iterable[_Union[Report, _Mapping]]] = ..., failure: _Optional[str] = ...) -> None: ...

class Beams(_message.Message):
    __slots__ = ("values", "scales")
    VALUES_FIELD_NUMBER: _ClassVar[int]
    SCALES_FIELD_NUMBER: _ClassVar[int]
    values: bytes
    scales: bytes
    def __init__(self, values: _Optional[bytes] = ..., scales: _Optional[bytes] = ...) -> None: ...

class Gates(_message.Message):
    __slots__ = ("user", "tx", "signal", "bounds")
    USER_FIELD_NUMBER: _ClassVar[int]
    TX_FIELD_NUMBER: _ClassVar[int]
    SIGNAL_FIELD_NUMBER: _ClassVar[int]
    BOUNDS_FIELD_NUMBER: _ClassVar[int]
    user: _containers.RepeatedScalarFieldContainer[int]
    tx: _containers.RepeatedScalarFieldContainer[int]
    signal: _containers.RepeatedScalarFieldContainer[int]
    bounds: bytes
    def __init__(self, user: _Optional[_Iterable[int]] = ..., tx: _Optional[_Iterable[int]] = ..., signal: _Optional[_Iterable[int]] = ..., bounds: _Optional[bytes] = ...) -> None: ...

class ApPlan(_message.Message):
    __slots__ = ("ap", "epoch", "until", "antennas", "served", "data_beams", "sensed", "sensing_beams", "streams", "listening", "gates", "bits", "key_frames", "sounding")
    AP_FIELD_NUMBER: _ClassVar[int]
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    UNTIL_FIELD_NUMBER: _ClassVar[int]
    ANTENNAS_FIELD_NUMBER: _ClassVar[int]
    SERVED_FIELD_NUMBER: _ClassVar[int]
    DATA_BEAMS_FIELD_NUMBER: _ClassVar[int]
    SENSED_FIELD_NUMBER: _ClassVar[int]
    SENSING_BEAMS_FIELD_NUMBER: _ClassVar[int]
    STREAMS_FIELD_NUMBER: _ClassVar[int]
    LISTENING_FIELD_NUMBER: _ClassVar[int]
    GATES_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    KEY_FRAMES_FIELD_NUMBER: _ClassVar[int]
    SOUNDING_FIELD_NUMBER: _ClassVar[int]
    ap: int
    epoch: int
    until: int
    antennas: int
    served: _containers.RepeatedScalarFieldContainer[int]
    data_beams: Beams
    sensed: _containers.RepeatedScalarFieldContainer[int]
    sensing_beams: Beams
    streams: _containers.RepeatedScalarFieldContainer[int]
    listening: bool
    gates: Gates
    bits: int
    key_frames: KeyFrames
    sounding: SoundingOrder
    def __init__(self, ap: _Optional[int] = ..., epoch: _Optional[int] = ..., until: _Optional[int] = ..., antennas: _Optional[int] = ..., served: _Optional[_Iterable[int]] = ..., data_beams: _Optional[_Union[Beams, _Mapping]] = ..., sensed: _Optional[_Iterable[int]] = ..., sensing_beams: _Optional[_Union[Beams, _Mapping]] = ..., streams: _Optional[_Iterable[int]] = ..., listening: _Optional[bool] = ..., gates: _Optional[_Union[Gates, _Mapping]] = ..., bits: _Optional[int] = ..., key_frames: _Optional[_Union[KeyFrames, _Mapping]] = ..., sounding: _Optional[_Union[SoundingOrder, _Mapping]] = ...) -> None: ...

class SoundingOrder(_message.Message):
    __slots__ = ("users", "ports", "shifts", "serving_aps", "serving_beams")
    USERS_FIELD_NUMBER: _ClassVar[int]
    PORTS_FIELD_NUMBER: _ClassVar[int]
    SHIFTS_FIELD_NUMBER: _ClassVar[int]
    SERVING_APS_FIELD_NUMBER: _ClassVar[int]
    SERVING_BEAMS_FIELD_NUMBER: _ClassVar[int]
    users: _containers.RepeatedScalarFieldContainer[int]
    ports: _containers.RepeatedScalarFieldContainer[int]
    shifts: int
    serving_aps: _containers.RepeatedScalarFieldContainer[int]
    serving_beams: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, users: _Optional[_Iterable[int]] = ..., ports: _Optional[_Iterable[int]] = ..., shifts: _Optional[int] = ..., serving_aps: _Optional[_Iterable[int]] = ..., serving_beams: _Optional[_Iterable[int]] = ...) -> None: ...

class KeyFrames(_message.Message):
    __slots__ = ("steps", "stretches", "beams")
    STEPS_FIELD_NUMBER: _ClassVar[int]
    STRETCHES_FIELD_NUMBER: _ClassVar[int]
    BEAMS_FIELD_NUMBER: _ClassVar[int]
    steps: _containers.RepeatedScalarFieldContainer[int]
    stretches: _containers.RepeatedScalarFieldContainer[int]
    beams: Beams
    def __init__(self, steps: _Optional[_Iterable[int]] = ..., stretches: _Optional[_Iterable[int]] = ..., beams: _Optional[_Union[Beams, _Mapping]] = ...) -> None: ...

class Measurement(_message.Message):
    __slots__ = ("user", "tx", "values", "covariance")
    USER_FIELD_NUMBER: _ClassVar[int]
    TX_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    COVARIANCE_FIELD_NUMBER: _ClassVar[int]
    user: int
    tx: _containers.RepeatedScalarFieldContainer[int]
    values: bytes
    covariance: bytes
    def __init__(self, user: _Optional[int] = ..., tx: _Optional[_Iterable[int]] = ..., values: _Optional[bytes] = ..., covariance: _Optional[bytes] = ...) -> None: ...

class LinkEstimates(_message.Message):
    __slots__ = ("users", "antennas", "covariance", "values", "variance")
    USERS_FIELD_NUMBER: _ClassVar[int]
    ANTENNAS_FIELD_NUMBER: _ClassVar[int]
    COVARIANCE_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    VARIANCE_FIELD_NUMBER: _ClassVar[int]
    users: _containers.RepeatedScalarFieldContainer[int]
    antennas: int
    covariance: Beams
    values: bytes
    variance: bytes
    def __init__(self, users: _Optional[_Iterable[int]] = ..., antennas: _Optional[int] = ..., covariance: _Optional[_Union[Beams, _Mapping]] = ..., values: _Optional[bytes] = ..., variance: _Optional[bytes] = ...) -> None: ...

class BeamReport(_message.Message):
    __slots__ = ("user", "aps", "beams", "power_dbm")
    USER_FIELD_NUMBER: _ClassVar[int]
    APS_FIELD_NUMBER: _ClassVar[int]
    BEAMS_FIELD_NUMBER: _ClassVar[int]
    POWER_DBM_FIELD_NUMBER: _ClassVar[int]
    user: int
    aps: _containers.RepeatedScalarFieldContainer[int]
    beams: _containers.RepeatedScalarFieldContainer[int]
    power_dbm: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, user: _Optional[int] = ..., aps: _Optional[_Iterable[int]] = ..., beams: _Optional[_Iterable[int]] = ..., power_dbm: _Optional[_Iterable[int]] = ...) -> None: ...

class Report(_message.Message):
    __slots__ = ("ap", "epoch", "measurements", "bits", "steps", "sounding", "links", "beams")
    AP_FIELD_NUMBER: _ClassVar[int]
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    MEASUREMENTS_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    SOUNDING_FIELD_NUMBER: _ClassVar[int]
    LINKS_FIELD_NUMBER: _ClassVar[int]
    BEAMS_FIELD_NUMBER: _ClassVar[int]
    ap: int
    epoch: int
    measurements: _containers.RepeatedCompositeFieldContainer[Measurement]
    bits: int
    steps: _containers.RepeatedScalarFieldContainer[float]
    sounding: bool
    links: LinkEstimates
    beams: _containers.RepeatedCompositeFieldContainer[BeamReport]
    def __init__(self, ap: _Optional[int] = ..., epoch: _Optional[int] = ..., measurements: _Optional[_Iterable[_Union[Measurement, _Mapping]]] = ..., bits: _Optional[int] = ..., steps: _Optional[_Iterable[float]] = ..., sounding: _Optional[bool] = ..., links: _Optional[_Union[LinkEstimates, _Mapping]] = ..., beams: _Optional[_Iterable[_Union[BeamReport, _Mapping]]] = ...) -> None: ...
