from ._agenda import Agenda as Agenda, Due as Due
from ._beams import Group as Group
from ._orders import Brief as Brief, Orders as Orders
from ._planner import Planner as Planner
from ._sounding_agenda import Calls as Calls, SoundingAgenda as SoundingAgenda
from ._sounding_orders import SoundingPlanner as SoundingPlanner
