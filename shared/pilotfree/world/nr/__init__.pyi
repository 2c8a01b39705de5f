from ._epoch import SAMPLE_S as SAMPLE_S, Timing as Timing
from ._link import Carried as Carried, NrLink as NrLink
from ._queues import Queues as Queues
