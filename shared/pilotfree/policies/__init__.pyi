from ._selectors import (
    SELECTORS as SELECTORS,
    Choice as Choice,
    Selector as Selector,
    candidates as candidates,
)
from ._sounding import (
    SOUNDING_POLICIES as SOUNDING_POLICIES,
    SoundingOutlook as SoundingOutlook,
    SoundingPolicy as SoundingPolicy,
)
from ._when import (
    POLICIES as POLICIES,
    Outlook as Outlook,
    Policy as Policy,
    beamwidth_threshold_deg2 as beamwidth_threshold_deg2,
)
