from ._files import load_results as load_results
from ._results import Results as Results
from ._snapshots import (
    EstimatedPaths as EstimatedPaths,
    Snapshot as Snapshot,
    TruePaths as TruePaths,
)
from ._training_set import (
    TrainingExample as TrainingExample,
    TrainingSet as TrainingSet,
    load_training_set as load_training_set,
)

# isort: split
# Internal: for pilotfree's other packages. These may change between releases.
from ._arrays import ARRAYS as ARRAYS
from ._assumptions import (
    IDEALISATIONS as IDEALISATIONS,
    assumptions as assumptions,
    in_force as in_force,
)
from ._csv import write_table as write_table
from ._describe import describe as describe, draw as draw
from ._distribution_plot import (
    draw_compared as draw_compared,
    draw_distributions as draw_distributions,
)
from ._distributions import (
    CDF_COLUMNS as CDF_COLUMNS,
    FILE_TIME as FILE_TIME,
    NEEDS_NR as NEEDS_NR,
    THROUGHPUT as THROUGHPUT,
    Distributions as Distributions,
    cdf_rows as cdf_rows,
    cdfs as cdfs,
    distributions_of_arrays as distributions_of_arrays,
    distributions_of_sums as distributions_of_sums,
    pooled as pooled,
)
from ._export import export as export
from ._files import check_target as check_target, keep as keep, locate as locate
from ._folder import check_free as check_free, staged as staged, unused as unused
from ._link import (
    NETWORK_TITLES as NETWORK_TITLES,
    TAGS as TAGS,
    LinkSums as LinkSums,
    is_nr as is_nr,
    key_of as key_of,
    link_figures as link_figures,
    summed_rows as summed_rows,
)
from ._net import (
    DATA_SHARE as DATA_SHARE,
    WINDOW_S as WINDOW_S,
    burst_share as burst_share,
    net_se as net_se,
    window_of as window_of,
)
from ._overview import overview as overview
from ._recorder import Recorder as Recorder
from ._save import NR_FILES as NR_FILES, strict as strict, summary_json as summary_json
from ._sources import network_titles as network_titles
from ._style import (
    COLOURS as COLOURS,
    MARKERS as MARKERS,
    Figure as Figure,
    colour as colour,
    finite_mean as finite_mean,
    house_style as house_style,
    moving_mean as moving_mean,
)
from ._summary import LOST_M as LOST_M
from ._tables import (
    MOST_USERS as MOST_USERS,
    Rows as Rows,
    remarks as remarks,
    system_rows as system_rows,
    user_rows as user_rows,
)
from ._training_arrays import TRAINING_ARRAYS as TRAINING_ARRAYS
from ._training_shelf import TrainingShelf as TrainingShelf
