"""The functions of cpp/bindings. The headers in cpp give each array's axes.

Each but `listen` fills its last arguments, or adds to them, and those must be contiguous and of
their stated type. Arrays that do not suit each other raise `ValueError`.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pilotfree.core._types import Complex, Ints, Mask, Real

SOURCE_DIGEST: str

def superpose(
    *,
    waveforms: Sequence[Complex],
    source: Ints,
    signal: Ints,
    band_rad: Real,
    time_rad: Real,
    amplitude: Complex,
    channel: Complex,
    samples: Complex,
) -> None: ...

_Span = tuple[float, float]

class Findings:
    offsets: list[list[float]]
    target: list[int]
    tx: list[int]
    delay: list[float]
    doppler: list[float]
    user: list[int]
    sin_angle: list[float]
    covariance: list[float]

def listen(
    *,
    samples: Complex,
    waveforms: Sequence[Complex],
    pilot: Sequence[bool],
    noise_w: float,
    delay_cell_s: float,
    doppler_cell_hz: float,
    longest_s: float,
    gates: Sequence[tuple[int, _Span, _Span, _Span]],
    codes: Sequence[tuple[int, float, float, bool]],
    clock_std_s: float,
    carrier_std_hz: float,
    labels: Sequence[tuple[int, int, int, int, float, float, float]],
    false_alarm_rate: float,
    most_paths: int,
    most_fitted: int,
    los_share: float,
    nlos_share: float,
    spread_rad: float | None,
) -> Findings: ...
def products(
    *, h: Complex, h_rows: Ints, w: Complex, w_rows: Ints, edges: Ints, out: Complex
) -> None: ...
def normal(*, seed: NDArray[np.uint64], scale: float, out: Real) -> None: ...
def mmse(
    *,
    gain: Real,
    sin_angle: Real,
    sin_var: Real,
    elements: Mask,
    snr: float,
    los_share: float,
    nlos_share: float,
    spread_rad: float | None,
    phase_known: bool,
    iterations: int,
    lags: Complex | None = None,
    beams: Complex,
) -> None: ...

slnr = mmse

def clustered_zf(*, channels: Complex, row: Ints, regulariser: float, beams: Complex) -> None: ...
def array_response(
    *,
    sin_angle: Real,
    out: Complex,
) -> None: ...
def baked_rays(
    *,
    mast_m: Real,
    point_m: Real,
    row: Ints,
    weight: Real,
    image: Ints,
    corner_coefficient: Complex,
    corner_last_leg_m: Real,
    image_m: Real,
    turn: Real,
    length_m: Real,
    departure: Real,
    arrival: Real,
    coefficient: Complex,
    last_leg_m: Real,
) -> None: ...
def shadow(
    *,
    length_m: Real,
    last_leg_m: Real,
    arrival: Real,
    coefficient: Complex,
    points_m: Real,
    owners: Ints,
    vehicles: Ints,
    present: Mask,
    centre_m: Real,
    heading_rad: Real,
    size_m: Real,
    wavelength_m: float,
    loss_db: Real,
) -> None: ...
def send(
    *,
    ap: Ints,
    axis: Real,
    tilt_rad: Real,
    length_m: Real,
    departure: Real,
    loss_db: Real,
    coefficient: Complex,
    wavelength_m: float,
    sin_angle: Real,
    gain: Complex,
) -> None: ...
def diffuse(
    *,
    position_m: Real,
    wavenumbers: Sequence[Real],
    pages: Sequence[Complex],
    page: Ints,
    member: Ints,
    roots: Real,
    angle: Ints,
    field: Complex,
) -> None: ...
def path_model(
    *,
    position_m: Real,
    axis: Real,
    rise_m: Real,
    state: Real,
    rx: Ints,
    tx: Ints,
    model: Real,
) -> None: ...
def predict_imm(
    *,
    noise: Real,
    usual: Real,
    cornering: Real,
    mean: Real,
    covariance: Real,
    memory: Real,
    time_s: Real,
    on_road: bool,
    moved: Real,
    spread: Real,
) -> None: ...
def fill_in(
    *,
    steps: Ints,
    keys: Complex,
    stretches: Ints,
    levels_per_db: float,
    beams: Complex,
) -> None: ...
def weigh_places(
    *,
    position_m: Real,
    axis: Real,
    rise_m: Real,
    rx: Ints,
    sin_angle: Real,
    sin_var: Real,
    length_m: Real,
    length_var: Real,
    places_m: Real,
    in_sight: Mask,
    direct: Mask,
    log_likelihood: Real,
) -> None: ...
def ascend(
    *,
    signal: Real,
    victim: Ints,
    source: Ints,
    leak: Real,
    power: Real,
    pooled: bool,
    steps: int,
    weight: Real,
) -> None: ...
def allow_wide(allowed: bool) -> None: ...
