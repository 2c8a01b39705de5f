"""A round between its planning and its close."""

from dataclasses import dataclass

from pilotfree.core import Mask
from pilotfree.cpu._fronthaul import PlansInForce
from pilotfree.cpu._state import CpuState
from pilotfree.cpu.planning import (
    Orders,
)
from pilotfree.messages import ApPlan, Demand, Schedule
from pilotfree.policies import Outlook
from pilotfree.precoding import Prediction


@dataclass(frozen=True)
class Plan:
    """One round: what happens on the air, and what `Cpu.fuse` needs to close it."""

    schedule: Schedule
    aps: dict[int, ApPlan]
    _state: CpuState
    _outlook: Outlook
    _orders: Orders
    _downlink: PlansInForce
    _down: Mask
    _demand: Demand

    @property
    def precoded(self) -> Prediction | None:
        """What the precoder was given for the data beams, if anyone is served."""
        return self._orders.precoded
