"""What the network itself may know of a scenario: nothing of the users or their channels."""

from pydantic import Field

from pilotfree.scenario._csi_keys import Csi
from pilotfree.scenario._fronthaul_keys import Fronthaul
from pilotfree.scenario._link_keys import DataLink
from pilotfree.scenario._parameter_keys import Parameters
from pilotfree.scenario._physical_keys import Assumed
from pilotfree.scenario._pilot_keys import Pilots
from pilotfree.scenario._precoding_keys import Precoding, Scheduling
from pilotfree.scenario._section import Section
from pilotfree.scenario._sensing_keys import Sensing
from pilotfree.scenario._tracking_keys import Tracking
from pilotfree.scenario._world_keys import Channel, Radio


class Mast(Section):
    """How an AP is mounted in a world of three dimensions."""

    height_m: float
    tilt_deg: float  # downwards
    user_height_m: float  # of the antennas that it serves


class Site(Section):
    """One AP. The bearing is that of its array's broadside, clockwise from +y."""

    x_m: float
    y_m: float
    bearing_deg: float
    antennas: int
    mast: Mast | None = None  # None in a flat world, whose elements are isotropic


class NetworkSettings(Section):
    """What the CPU and the APs are configured with."""

    epoch_s: float
    sites: list[Site]
    power_mw: float
    full_duplex: bool
    mean_rcs_m2: float
    radio: Radio
    channel: Channel
    sensing: Sensing
    tracking: Tracking
    precoding: Precoding
    pilots: Pilots
    fronthaul: Fronthaul
    fronthaul_seed: int  # for delay and loss alone; the run's seed cannot be read from it
    other_vehicles: bool = False  # whether any vehicle is not a user
    assumed: Assumed = Assumed()
    scheduling: Scheduling = Scheduling()
    parameters: Parameters = Parameters()
    buildings_m: list[list[list[float]]] = Field(default_factory=list)  # as `Walls` takes them
    link: DataLink = DataLink()
    csi: Csi = Csi()
    # What data sheets and standards say of the impairments of these names. None of their draws.
    evm_percent: float = 0.0
    phase_deg: float = 0.0
    user_carrier_ppm: float | None = None
    map_m: float = 0.0
