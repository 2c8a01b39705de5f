"""What the planner is told of a round, and what it answers."""

from dataclasses import dataclass, field, replace

import numpy as np

from pilotfree.core import Ints, Mask, Real
from pilotfree.cpu._state import PlannerMemory
from pilotfree.cpu.knowledge import PowerReading, SoundedLinks, reconsidered
from pilotfree.cpu.planning._beams import Group
from pilotfree.messages import ApPlan, Feedback, Schedule
from pilotfree.precoding import Prediction
from pilotfree.radio import Links


@dataclass(frozen=True)
class Brief:
    """What the planner needs beside the users of the round."""

    service: PlannerMemory
    present: Group  # from the round's first epoch on
    asking: Mask  # [present user]
    sounded: SoundedLinks | None = None  # of those who ask


@dataclass(frozen=True)
class Orders:
    """A round as the CPU means it, before the fronthaul has had its way."""

    schedule: Schedule
    aps: dict[int, ApPlan]
    expected_w: Real = field(default_factory=lambda: np.zeros(0))  # [served user], for recovery
    rate_floor_missed: bool = False
    scheduled: Mask | None = None  # [epoch, served user]; None if all are served throughout
    service: PlannerMemory = field(default_factory=PlannerMemory)
    share: Links | None = None  # [1, served user, slot, 1], each AP's part in `expected_w`
    precoded: Prediction | None = None  # what the precoder was given for the data beams

    def turn_epochs(self) -> list[int]:
        """In how many epochs each served user is sent data."""
        if self.scheduled is None:
            return [self.schedule.until - self.schedule.epoch] * len(self.schedule.served)
        return self.scheduled.sum(axis=0).tolist()

    def remembered(
        self, feedback: Feedback, lag: int, epoch_s: float, full_report_s: float = 0.0
    ) -> PlannerMemory:
        """The frame in progress, and the blocked links as the users' reports now show them.

        A report can shape a plan only a round trip later, which takes twice `lag` epochs. One
        of a round that is shorter than `full_report_s` counts for less.
        """
        memory, now = self.service, self.schedule.until
        round_s = (now - self.schedule.epoch) * epoch_s
        weight = round_s / max(round_s, full_report_s)
        readings = memory.readings + self._readings(feedback, now + 2 * lag, weight)
        shadows, readings = reconsidered(memory.shadows, readings, now, epoch_s)
        return replace(memory, shadows=shadows, readings=readings)

    def _readings(self, feedback: Feedback, usable: int, weight: float) -> tuple[PowerReading, ...]:
        """The users' reports of this round beside what was expected, if blockage is tracked."""
        if self.share is None:
            return ()
        users, rows, reports = np.intersect1d(
            self.schedule.served, feedback.users, return_indices=True
        )
        sent = self.expected_w[rows] > 0
        rows, reports = rows[sent], reports[sent]
        ratio = feedback.signal_w[reports] / self.expected_w[rows]
        share = self.share.values[0, rows, :, 0].real
        return (PowerReading(usable, users[sent], ratio, self.share.aps[rows], share, weight),)

    def scheduled_of(self, users: Ints) -> Mask | None:
        """`scheduled` [epoch, user] for ascending users, who include the served."""
        if self.scheduled is None:
            return None
        mask = np.zeros((len(self.scheduled), len(users)), bool)
        mask[:, users.searchsorted(self.schedule.served)] = self.scheduled
        return mask
