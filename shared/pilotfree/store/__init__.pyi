from ._burst_pages import first_bursts as first_bursts, first_soundings as first_soundings
from ._changes import (
    flat_changes as flat_changes,
    pack_changes as pack_changes,
    unpack_changes as unpack_changes,
)
from ._collect import Collector as Collector, note_files as note_files
from ._controls import MOST_EPOCHS as MOST_EPOCHS, Controls as Controls
from ._cpu_side import (
    Journal as Journal,
    burst_of as burst_of,
    fail as fail,
    fail_unfenced as fail_unfenced,
)
from ._limits import (
    HISTORY_EPOCHS as HISTORY_EPOCHS,
    KEEP_RUNS as KEEP_RUNS,
    SPEEDS as SPEEDS,
    check_speed as check_speed,
)
from ._metrics import CONTENT_TYPE as CONTENT_TYPE, exposition as exposition
from ._net import (
    SYSTEMS as SYSTEMS,
    Tally as Tally,
    net_of as net_of,
    span_means as span_means,
    tally as tally,
)
from ._pack import storable as storable
from ._post import Post as Post
from ._reader import Store as Store
from ._records import (
    BurstRecord as BurstRecord,
    Conflict as Conflict,
    Control as Control,
    Loss as Loss,
    Origin as Origin,
    Picture as Picture,
    Presence as Presence,
    ResultFiles as ResultFiles,
    RoundRecord as RoundRecord,
    RunRequest as RunRequest,
    SoundingRecord as SoundingRecord,
    State as State,
    Status as Status,
    Totals as Totals,
    UnknownRun as UnknownRun,
)
from ._refusals import refusal as refusal
from ._schema import RunKeys as RunKeys, connect as connect, without_password as without_password
from ._sent_files import LARGEST_FILE_BYTES as LARGEST_FILE_BYTES, SentFile as SentFile
from ._world_side import Ledger as Ledger
