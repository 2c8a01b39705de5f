from pilotfree.wire._v1 import fronthaul_pb2 as _fronthaul_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Transmission(_message.Message):
    __slots__ = ("emissions", "picture")
    EMISSIONS_FIELD_NUMBER: _ClassVar[int]
    PICTURE_FIELD_NUMBER: _ClassVar[int]
    emissions: Emissions
    picture: Picture
    def __init__(self, emissions: _Optional[_Union[Emissions, _Mapping]] = ..., picture: _Optional[_Union[Picture, _Mapping]] = ...) -> None: ...

class Emissions(_message.Message):
    __slots__ = ("ticket", "emissions")
    TICKET_FIELD_NUMBER: _ClassVar[int]
    EMISSIONS_FIELD_NUMBER: _ClassVar[int]
    ticket: int
    emissions: _containers.RepeatedCompositeFieldContainer[Emission]
    def __init__(self, ticket: _Optional[int] = ..., emissions: _Optional[_Iterable[_Union[Emission, _Mapping]]] = ...) -> None: ...

class Scenes(_message.Message):
    __slots__ = ("ticket", "scenes", "receptions")
    TICKET_FIELD_NUMBER: _ClassVar[int]
    SCENES_FIELD_NUMBER: _ClassVar[int]
    RECEPTIONS_FIELD_NUMBER: _ClassVar[int]
    ticket: int
    scenes: _containers.RepeatedCompositeFieldContainer[Scene]
    receptions: _containers.RepeatedCompositeFieldContainer[Reception]
    def __init__(self, ticket: _Optional[int] = ..., scenes: _Optional[_Iterable[_Union[Scene, _Mapping]]] = ..., receptions: _Optional[_Iterable[_Union[Reception, _Mapping]]] = ...) -> None: ...

class Emission(_message.Message):
    __slots__ = ("ap", "epoch", "epochs", "antennas", "served", "data_beams", "sensed", "sensing_beams")
    AP_FIELD_NUMBER: _ClassVar[int]
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    EPOCHS_FIELD_NUMBER: _ClassVar[int]
    ANTENNAS_FIELD_NUMBER: _ClassVar[int]
    SERVED_FIELD_NUMBER: _ClassVar[int]
    DATA_BEAMS_FIELD_NUMBER: _ClassVar[int]
    SENSED_FIELD_NUMBER: _ClassVar[int]
    SENSING_BEAMS_FIELD_NUMBER: _ClassVar[int]
    ap: int
    epoch: int
    epochs: int
    antennas: int
    served: _containers.RepeatedScalarFieldContainer[int]
    data_beams: bytes
    sensed: _containers.RepeatedScalarFieldContainer[int]
    sensing_beams: bytes
    def __init__(self, ap: _Optional[int] = ..., epoch: _Optional[int] = ..., epochs: _Optional[int] = ..., antennas: _Optional[int] = ..., served: _Optional[_Iterable[int]] = ..., data_beams: _Optional[bytes] = ..., sensed: _Optional[_Iterable[int]] = ..., sensing_beams: _Optional[bytes] = ...) -> None: ...

class Scene(_message.Message):
    __slots__ = ("ap", "epoch", "antennas", "users", "sin_angle", "channel", "source", "tx", "signal", "delay_s", "doppler_hz", "amplitude", "noise_seed", "data_seed")
    AP_FIELD_NUMBER: _ClassVar[int]
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    ANTENNAS_FIELD_NUMBER: _ClassVar[int]
    USERS_FIELD_NUMBER: _ClassVar[int]
    SIN_ANGLE_FIELD_NUMBER: _ClassVar[int]
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TX_FIELD_NUMBER: _ClassVar[int]
    SIGNAL_FIELD_NUMBER: _ClassVar[int]
    DELAY_S_FIELD_NUMBER: _ClassVar[int]
    DOPPLER_HZ_FIELD_NUMBER: _ClassVar[int]
    AMPLITUDE_FIELD_NUMBER: _ClassVar[int]
    NOISE_SEED_FIELD_NUMBER: _ClassVar[int]
    DATA_SEED_FIELD_NUMBER: _ClassVar[int]
    ap: int
    epoch: int
    antennas: int
    users: _containers.RepeatedScalarFieldContainer[int]
    sin_angle: bytes
    channel: bytes
    source: _containers.RepeatedScalarFieldContainer[int]
    tx: _containers.RepeatedScalarFieldContainer[int]
    signal: _containers.RepeatedScalarFieldContainer[int]
    delay_s: bytes
    doppler_hz: bytes
    amplitude: bytes
    noise_seed: int
    data_seed: int
    def __init__(self, ap: _Optional[int] = ..., epoch: _Optional[int] = ..., antennas: _Optional[int] = ..., users: _Optional[_Iterable[int]] = ..., sin_angle: _Optional[bytes] = ..., channel: _Optional[bytes] = ..., source: _Optional[_Iterable[int]] = ..., tx: _Optional[_Iterable[int]] = ..., signal: _Optional[_Iterable[int]] = ..., delay_s: _Optional[bytes] = ..., doppler_hz: _Optional[bytes] = ..., amplitude: _Optional[bytes] = ..., noise_seed: _Optional[int] = ..., data_seed: _Optional[int] = ...) -> None: ...

class Reception(_message.Message):
    __slots__ = ("ap", "epoch", "subcarriers", "antennas", "samples", "users", "advance_s", "beams")
    AP_FIELD_NUMBER: _ClassVar[int]
    EPOCH_FIELD_NUMBER: _ClassVar[int]
    SUBCARRIERS_FIELD_NUMBER: _ClassVar[int]
    ANTENNAS_FIELD_NUMBER: _ClassVar[int]
    SAMPLES_FIELD_NUMBER: _ClassVar[int]
    USERS_FIELD_NUMBER: _ClassVar[int]
    ADVANCE_S_FIELD_NUMBER: _ClassVar[int]
    BEAMS_FIELD_NUMBER: _ClassVar[int]
    ap: int
    epoch: int
    subcarriers: int
    antennas: int
    samples: bytes
    users: _containers.RepeatedScalarFieldContainer[int]
    advance_s: bytes
    beams: _containers.RepeatedCompositeFieldContainer[_fronthaul_pb2.BeamReport]
    def __init__(self, ap: _Optional[int] = ..., epoch: _Optional[int] = ..., subcarriers: _Optional[int] = ..., antennas: _Optional[int] = ..., samples: _Optional[bytes] = ..., users: _Optional[_Iterable[int]] = ..., advance_s: _Optional[bytes] = ..., beams: _Optional[_Iterable[_Union[_fronthaul_pb2.BeamReport, _Mapping]]] = ...) -> None: ...

class Picture(_message.Message):
    __slots__ = ("run", "report", "delay_s", "doppler_hz", "snr_db", "before_db")
    RUN_FIELD_NUMBER: _ClassVar[int]
    REPORT_FIELD_NUMBER: _ClassVar[int]
    DELAY_S_FIELD_NUMBER: _ClassVar[int]
    DOPPLER_HZ_FIELD_NUMBER: _ClassVar[int]
    SNR_DB_FIELD_NUMBER: _ClassVar[int]
    BEFORE_DB_FIELD_NUMBER: _ClassVar[int]
    run: str
    report: _fronthaul_pb2.Report
    delay_s: _containers.RepeatedScalarFieldContainer[float]
    doppler_hz: _containers.RepeatedScalarFieldContainer[float]
    snr_db: bytes
    before_db: bytes
    def __init__(self, run: _Optional[str] = ..., report: _Optional[_Union[_fronthaul_pb2.Report, _Mapping]] = ..., delay_s: _Optional[_Iterable[float]] = ..., doppler_hz: _Optional[_Iterable[float]] = ..., snr_db: _Optional[bytes] = ..., before_db: _Optional[bytes] = ...) -> None: ...
