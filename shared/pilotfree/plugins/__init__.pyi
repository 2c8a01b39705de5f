from ._for_ap import (
    Detections as Detections,
    Estimator as Estimator,
    Gate as Gate,
    Grid as Grid,
    Reception as Reception,
)
from ._for_cpu import (
    Choice as Choice,
    Coupling as Coupling,
    Frame as Frame,
    Observation as Observation,
    Outlook as Outlook,
    Policy as Policy,
    Precoder as Precoder,
    Prediction as Prediction,
    Scheduler as Scheduler,
    Selector as Selector,
    SoundingOutlook as SoundingOutlook,
    SoundingPolicy as SoundingPolicy,
    Track as Track,
    Tracker as Tracker,
)
