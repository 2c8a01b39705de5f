from ._load import load_scenario as load_scenario
from ._schema import Scenario as Scenario

# isort: split
# Internal: for pilotfree's other packages. These may change between releases.
from ._guard import call as call, check_covariance as check_covariance, checked as checked
from ._keys import (
    KEYS as KEYS,
    TABLES as TABLES,
    Key as Key,
    find_key as find_key,
    parse_assignment as parse_assignment,
    parse_value as parse_value,
    plain as plain,
    settle as settle,
    tidy as tidy,
    value_of as value_of,
)
from ._load import (
    Source as Source,
    checked_value as checked_value,
    chosen_keys as chosen_keys,
    first_seed as first_seed,
    load_layers as load_layers,
    read_stored as read_stored,
)
from ._methods import (
    BUILT_IN as BUILT_IN,
    Methods as Methods,
    plugins as plugins,
    resolve as resolve,
    rota_of as rota_of,
    threshold_deg2 as threshold_deg2,
)
from ._network import NetworkSettings as NetworkSettings, Site as Site
from ._objects import OBJECT_PREFIX as OBJECT_PREFIX, adopt_objects as adopt_objects
from ._parts import (
    arrays_of as arrays_of,
    band_hz as band_hz,
    beam_switch_s as beam_switch_s,
    budget_of as budget_of,
    bytes_of as bytes_of,
    cell_size_m as cell_size_m,
    grid_of as grid_of,
    mast_of as mast_of,
    noise_dbm as noise_dbm,
    pattern_of as pattern_of,
    pilot_grid_of as pilot_grid_of,
    reach as reach,
    scattering_of as scattering_of,
    user_carrier_std_hz as user_carrier_std_hz,
    walls_of as walls_of,
)
from ._physical_keys import Impairments as Impairments
from ._plugins import (
    ESTIMATOR as ESTIMATOR,
    KINDS as KINDS,
    find_plugin as find_plugin,
    make_plugin as make_plugin,
    target_of as target_of,
)
from ._precautions import (
    Precautions as Precautions,
    precautions_of as precautions_of,
    uses_radar as uses_radar,
)
from ._presets import DEFAULT as DEFAULT, PRESETS as PRESETS
from ._rules import DEFAULT_EPOCHS as DEFAULT_EPOCHS, check_layout as check_layout
from ._schema import FILE_KEYS as FILE_KEYS
from ._section import Section as Section
from ._sensing_keys import Sensing as Sensing
from ._shipped import portable as portable
from ._timing import (
    Outages as Outages,
    epoch_at as epoch_at,
    lag_epochs as lag_epochs,
    lead_s as lead_s,
    per_link as per_link,
    usual_s as usual_s,
)
from ._toml import as_toml as as_toml, show as show, spell as spell
from ._trace_keys import TraceOptions as TraceOptions
from ._world_keys import Aps as Aps, Channel as Channel, Radio as Radio, Users as Users
