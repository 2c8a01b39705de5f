from ._needs import (
    MOST_REPORT_BYTES as MOST_REPORT_BYTES,
    MOST_TRAINING_BYTES as MOST_TRAINING_BYTES,
    RunSize as RunSize,
    needs as needs,
)
from ._outcome import Air as Air
from ._world import World as World
from .geometric import (
    ASPHALT_GHZ as ASPHALT_GHZ,
    CORNERS as CORNERS,
    FACES as FACES,
    MOST_PATHS as MOST_PATHS,
    PATH_FILE_VERSION as PATH_FILE_VERSION,
    PATHS as PATHS,
    MaterialWarning as MaterialWarning,
    OpenRoad as OpenRoad,
    PathFile as PathFile,
    antennas_m as antennas_m,
    asphalt as asphalt,
    check_extent as check_extent,
    cross_section_m2 as cross_section_m2,
    extrapolation_note as extrapolation_note,
    open_baked as open_baked,
    shadow_db as shadow_db,
    warn_about_materials as warn_about_materials,
    write_paths as write_paths,
)
from .nr import Queues as Queues
from .traffic import (
    SIZE_M as SIZE_M,
    Bodies as Bodies,
    CoordinateFrame as CoordinateFrame,
    FileWarning as FileWarning,
    Layout as Layout,
    check_size as check_size,
    counts as counts,
    lay_out as lay_out,
    plan_layout as plan_layout,
    warn_about_files as warn_about_files,
)
