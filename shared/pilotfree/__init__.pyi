from .core import InputError as InputError
from .results import Results as Results, load_results as load_results
from .scenario import Scenario as Scenario, load_scenario as load_scenario
from .simulation import Simulation as Simulation, run as run
from .studies import compare as compare, sweep as sweep

__version__: str
