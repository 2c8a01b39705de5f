from ._bistatic import BistaticPath as BistaticPath, bistatic_path as bistatic_path
from ._steering import steering as steering

# isort: split
# Internal: for pilotfree's other packages. These may change between releases.
from ._channel import (
    Scattering as Scattering,
    autocorrelation as autocorrelation,
    coherence as coherence,
    free_space_gain as free_space_gain,
    reflection_gain as reflection_gain,
    toeplitz as toeplitz,
)
from ._codebook import (
    BEAM_SWITCH_S as BEAM_SWITCH_S,
    FINE_STEPS as FINE_STEPS,
    MOST_SWEPT_BEAMS as MOST_SWEPT_BEAMS,
    REFINEMENTS as REFINEMENTS,
    REPORTED_BEAMS as REPORTED_BEAMS,
    SWEEP_S as SWEEP_S,
    beam_sine as beam_sine,
    swept_beams as swept_beams,
)
from ._far import FarField as FarField
from ._geometry import (
    LIGHT_MPS as LIGHT_MPS,
    NEAREST_M as NEAREST_M,
    Arrays as Arrays,
    Look as Look,
    array_response as array_response,
    element_gain as element_gain,
    quadratic as quadratic,
)
from ._links import (
    Links as Links,
    ReceivedPower as ReceivedPower,
    binned as binned,
    effective_channels as effective_channels,
    overlapping as overlapping,
    squared_norm as squared_norm,
)
from ._measurement import UPLINK as UPLINK, Gate as Gate, Measurement as Measurement
from ._nearest import matches as matches, nearest as nearest
from ._ports import (
    COMBS as COMBS,
    EARLY_SHARE as EARLY_SHARE,
    MOST_SHIFTS as MOST_SHIFTS,
    PORTS as PORTS,
    cyclic_shifts as cyclic_shifts,
)
from ._signals import Grid as Grid, Kind as Kind, signal_of as signal_of
from ._synthesis import (
    ArrivingRays as ArrivingRays,
    add_rays as add_rays,
    delayed as delayed,
    noise as noise,
)
from ._walls import Walls as Walls, grown as grown
