from ._forecast import Forecaster as Forecaster, joined_links as joined_links
from ._fusion import Fusion as Fusion
from ._records import (
    PowerReading as PowerReading,
    Shadows as Shadows,
    SoundedLinks as SoundedLinks,
    UserState as UserState,
    Watch as Watch,
)
from ._recovery import (
    DOUBTFUL as DOUBTFUL,
    after_pilot as after_pilot,
    credit_after as credit_after,
    tolerated_doubt as tolerated_doubt,
    watched as watched,
)
from ._retries import standing as standing
from ._shadows import forgotten as forgotten, passed as passed, reconsidered as reconsidered
from ._tracks import TrackKeeper as TrackKeeper
