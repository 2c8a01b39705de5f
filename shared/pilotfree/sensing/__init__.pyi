from ._echoes import (
    Echoes as Echoes,
    cramer_rao_bound as cramer_rao_bound,
    echo as echo,
    estimate as estimate,
)

# isort: split
# Internal: for pilotfree's other packages. These may change between releases.
from ._burst import Burst as Burst, Path as Path, Projection as Projection
from ._calibration import Offset as Offset, calibrate as calibrate
from ._detect import MAX_PATHS as MAX_PATHS, detect as detect, snr_map as snr_map
from ._estimator import measure as measure
from ._interface import (
    ESTIMATORS as ESTIMATORS,
    Detections as Detections,
    Estimator as Estimator,
    Reception as Reception,
)
from ._labels import UNKNOWN as UNKNOWN, Labels as Labels
from ._listener import Listening as Listening, listen as listen
from ._notch import (
    Code as Code,
    References as References,
    cleaned as cleaned,
    without_static as without_static,
)
from ._wnls import fit as fit, separable_covariance as separable_covariance
