from ._cpu import Cpu as Cpu
from ._plan import Plan as Plan
from ._state import CpuState as CpuState
from .planning import Group as Group
