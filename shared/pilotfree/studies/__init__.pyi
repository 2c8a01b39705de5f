from ._compare import compare as compare
from ._comparison import Comparison as Comparison
from ._sweep import sweep as sweep
from ._table import Table as Table

# isort: split
# Internal: for pilotfree's other packages. These may change between releases.
from ._batch import ClusterLost as ClusterLost, run_jobs as run_jobs
from ._cluster import Cluster as Cluster
from ._compare import run_comparison as run_comparison
from ._contenders import parse_contenders as parse_contenders
from ._grid import (
    parse_axes as parse_axes,
    parse_baseline as parse_baseline,
    parse_seeds as parse_seeds,
    parse_values as parse_values,
)
from ._job import Inputs as Inputs, Job as Job, Outcome as Outcome
from ._lineup import line_up as line_up
from ._map import (
    MAP_LOAD as MAP_LOAD,
    MAP_TITLES as MAP_TITLES,
    lay_out_map as lay_out_map,
    map_conclusion as map_conclusion,
    map_rows as map_rows,
)
from ._map_plot import draw_map as draw_map
from ._points import lay_out as lay_out
from ._statistics import (
    CONFIDENCE as CONFIDENCE,
    MeanOverSeeds as MeanOverSeeds,
    estimate as estimate,
    interval as interval,
    proportion as proportion,
)
from ._sweep import (
    claim_folder as claim_folder,
    finish_sweep as finish_sweep,
    run_sweep as run_sweep,
    save_sweep as save_sweep,
)
from ._sweep_plot import error_bars as error_bars
