from ._angles import predict_angles as predict_angles
from ._kriging import predict_channel as predict_channel
from ._motion import Motion as Motion, estimate_motion as estimate_motion
from ._soundings import ChannelEstimate as ChannelEstimate, Soundings as Soundings

# isort: split
# Internal: for pilotfree's other packages. These may change between releases.
from ._band import (
    band_covariance as band_covariance,
    predict_band as predict_band,
    timing_advance as timing_advance,
)
from ._shared_symbol import estimate_ports as estimate_ports
from ._soundings import FEWEST_PILOTS as FEWEST_PILOTS
