from ._key_frames import LEVELS_PER_DB as LEVELS_PER_DB, SILENT as SILENT, KeyFrames as KeyFrames
from ._link_log import (
    FILE_COLUMNS as FILE_COLUMNS,
    NETWORKS as NETWORKS,
    OURS as OURS,
    PERFECT_CSI as PERFECT_CSI,
    RIVAL as RIVAL,
    USER_COUNTERS as USER_COUNTERS,
    Fate as Fate,
    LinkLog as LinkLog,
)
from ._logs import EchoMap as EchoMap, RunInfo as RunInfo
from ._quantise import beam_codes as beam_codes, beams_from as beams_from
from ._radiation import radiation as radiation
from ._reported import COLUMNS as COLUMNS, reported as reported
from ._round import (
    ApPlan as ApPlan,
    Arrival as Arrival,
    Demand as Demand,
    Emission as Emission,
    Feedback as Feedback,
    Report as Report,
    Schedule as Schedule,
)
from ._scene import Scene as Scene, snapshot as snapshot
from ._sizes import (
    beam_bytes as beam_bytes,
    packed_size as packed_size,
    plan_bytes as plan_bytes,
    report_bytes as report_bytes,
)
from ._soundings import (
    BeamReport as BeamReport,
    LinkEstimates as LinkEstimates,
    SoundingOrder as SoundingOrder,
    Uplink as Uplink,
)
from ._surroundings import Surroundings as Surroundings
from ._track_log import LINK_COUNTERS as LINK_COUNTERS, TrackLog as TrackLog
from ._truth_log import PATH_COLUMNS as PATH_COLUMNS, RECORDED as RECORDED, TruthLog as TruthLog
