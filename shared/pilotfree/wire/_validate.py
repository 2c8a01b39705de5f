"""Checks that a decoded message fits the run that it claims to belong to."""

from collections.abc import Collection

import numpy as np

from pilotfree.messages import ApPlan, BeamReport, Demand, Emission, LinkEstimates, Report, Schedule
from pilotfree.radio import FINE_STEPS, UPLINK, swept_beams
from pilotfree.scenario import NetworkSettings
from pilotfree.wire._arrays import WireError

# Far beyond anything physical, and small enough that no square overflows.
_HUGE = 1e30
_HUGE_DB = 300
# A link's delay moves its user's track without a gate, and a longer one could ruin the filter.
_LONGEST_DELAY_S = 0.1


def check_report(report: Report, plan: ApPlan, aps: int, users: Collection[int]) -> None:
    """`plan` is what the reporting AP was told to do, and `users` are those on the road."""
    if report.epoch != plan.epoch:
        raise WireError("stale", f"a report of epoch {report.epoch} in epoch {plan.epoch}")
    if report.measurements if report.sounding else (report.links or report.beams):
        raise WireError("shape", "a burst and a sounding must each have a report of their own")
    for found in report.measurements:
        if not len(found.tx):
            raise WireError("shape", "a measurement has no path")
        _known("AP", set(found.tx.tolist()) - {UPLINK}, range(aps))
        if found.user != -1:
            _known("user", [found.user], users)
        _bounded(found.delay_s, found.doppler_hz, np.array(found.sin_angle), found.covariance)
        if not _positive_definite(found.covariance):
            raise WireError("covariance", "a covariance is not positive definite")


def check_sounding_report(
    report: Report, plan: ApPlan, schedule: Schedule, network: NetworkSettings
) -> None:
    """What `check_report` leaves of a report with `sounding`."""
    if (order := plan.sounding) is None:
        raise WireError("stale", f"AP {plan.ap} has no part in a sounding")
    if report.beams if order.ports else report.links:
        raise WireError("shape", "a sounding is answered with links, and a sweep with beams")
    if report.links:
        _check_links(report.links, order.users, network.sites[plan.ap].antennas)
    _known("user", [best.user for best in report.beams], set(schedule.sounded))
    for best in report.beams:
        _check_beam_report(best, schedule.hearing, network)
        if best.aps[0] != plan.ap:
            raise WireError("unknown_ap", f"user {best.user} did not report to AP {plan.ap}")


def check_emission(emission: Emission, schedule: Schedule, antennas: int) -> None:
    epochs, _, width = emission.data_beams.shape
    if (emission.epoch, epochs, width) != (
        schedule.epoch,
        schedule.until - schedule.epoch,
        antennas,
    ):
        raise WireError("shape", "the beams do not fit the round's epochs or the array")
    _known("user", emission.served, set(schedule.served))
    _known("user", emission.sensed, set(schedule.sensed))
    _bounded(emission.data_beams, emission.sensing_beams)


def check_schedule(schedule: Schedule, demand: Demand, aps: int) -> None:
    if not demand.epoch == schedule.epoch < schedule.until <= demand.until:
        raise WireError("shape", "the schedule's epochs are not those of the open round")
    if len(schedule.streams) not in (0, len(schedule.sensed)):
        raise WireError("shape", "the streams do not match the sensed users")
    for users in (schedule.served, schedule.sensed, schedule.pilots):
        _known("user", users, set(demand.present))
    _known("AP", schedule.receivers, range(aps))
    if schedule.expected_sinr is not None and schedule.expected_sinr.min(initial=0) < 0:
        raise WireError("out_of_range", "an expected SINR is negative")


def check_sounding(schedule: Schedule, demand: Demand, network: NetworkSettings) -> None:
    """The part of a schedule that orders a sounding or a sweep."""
    order, source = schedule.sounding, network.csi.source
    _known("user", schedule.sounded, set(demand.present))
    _known("user", schedule.woken, set(schedule.sounded))
    _known("AP", schedule.hearing, range(len(network.sites)) if order else ())
    if order is None:
        return
    if source == "radar" or not order.users or bool(order.ports) == (source == "codebook"):
        raise WireError("shape", f"an order that is for no one, or not for the source {source}")
    for ap, beam in zip(order.serving_aps, order.serving_beams, strict=True):
        if (ap, beam) != (-1, -1):
            _known("AP", [ap], range(len(network.sites)))
            _check_beam(ap, beam, network)


def _check_links(links: LinkEstimates, asked: Collection[int], antennas: int) -> None:
    _known("user", links.users.tolist(), set(asked))
    if links.covariance.shape[1] != antennas:
        raise WireError("shape", f"a covariance does not fit the array's {antennas} antennas")
    _bounded(links.covariance, links.variance)
    if (np.abs(links.sin_angle) > 1).any() or (np.abs(links.delay_s) > _LONGEST_DELAY_S).any():
        raise WireError("out_of_range", "a sine is not from -1 to 1, or a delay is absurd")
    if (links.variance < _HUGE**-2).any() or (links.covariance[:, 0].real < 0).any():
        raise WireError("covariance", "a variance is not positive, or a gain is negative")


def _check_beam_report(
    report: BeamReport, sweeping: Collection[int], network: NetworkSettings
) -> None:
    _known("AP", report.aps, sweeping)
    for ap, beam in zip(report.aps, report.beams, strict=True):
        _check_beam(ap, beam, network)
    if max(map(abs, report.power_dbm)) > _HUGE_DB:
        raise WireError("out_of_range", "a reported power is absurd")


def _check_beam(ap: int, beam: int, network: NetworkSettings) -> None:
    if not 0 <= beam < FINE_STEPS * swept_beams(network.sites[ap].antennas):
        raise WireError("out_of_range", f"AP {ap} has no beam {beam}")


def _known(what: str, numbers: Collection[int], known: Collection[int]) -> None:
    if len(set(numbers)) < len(numbers):
        raise WireError("shape", f"the same {what} is listed twice")
    for number in numbers:
        if number not in known:
            raise WireError(f"unknown_{what.lower()}", f"there is no {what} {number}")


def _bounded(*arrays: np.ndarray) -> None:
    if any(np.abs(values).max(initial=0) > _HUGE for values in arrays):
        raise WireError("out_of_range", "a value is absurdly large")


def _positive_definite(covariance: np.ndarray) -> bool:
    variances = np.diag(covariance)
    if variances.min() < _HUGE**-2:
        return False
    # Seconds and hertz differ by ten orders of magnitude, so judge the correlations.
    try:
        np.linalg.cholesky(covariance / np.sqrt(np.outer(variances, variances)))
    except np.linalg.LinAlgError:
        return False
    return True
