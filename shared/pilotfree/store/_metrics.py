"""A whole stack's metrics in Prometheus's text format, read from the store."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import get_args

from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from pilotfree.messages import LINK_COUNTERS
from pilotfree.store._net import tally
from pilotfree.store._reader import Store
from pilotfree.store._records import State

CONTENT_TYPE = CONTENT_TYPE_LATEST

_TOTALS = {
    "user_epochs": "Epochs spent on the road, over all users.",
    "sensed_user_epochs": "User-epochs in a burst.",
    "served_user_epochs": "User-epochs with data.",
    "se_sum": "Spectral efficiency in bit/s/Hz, summed over served user-epochs.",
    "se_perfect_csi_sum": "The same sum with perfect CSI.",
    "rounds": "Rounds committed.",
    "bursts": "Bursts committed.",
    "soundings": "Soundings or beam reports that users have sent.",
}


def exposition(store: Store) -> bytes:
    """The body of `/metrics`. Counters of the run start from zero with each run."""
    return generate_latest(_Stack(store))


class _Stack(Collector):
    def __init__(self, store: Store) -> None:
        self._store = store

    def collect(self) -> Iterator[Metric]:
        yield from self._services()
        if run := self._store.current():
            yield from self._run(run)

    def _services(self) -> Iterator[Metric]:
        up = GaugeMetricFamily("pilotfree_up", "1 if its heartbeat is fresh.", labels=["service"])
        refused = CounterMetricFamily(
            "pilotfree_refused", "Calls and messages refused.", labels=["service", "reason"]
        )
        events = CounterMetricFamily(
            "pilotfree_events", "Faults met and recovered from.", labels=["service", "event"]
        )
        for service in ("world", "cpu"):
            presence = self._store.presence(service)
            up.add_metric([service], presence is not None)
            if presence:
                for family, counts in ((refused, presence.refused), (events, presence.events)):
                    for label, count in counts.items():
                        family.add_metric([service, label], count)
        yield from (up, refused, events)

    def _run(self, run: str) -> Iterator[Metric]:
        status = self._store.status(run)
        state = GaugeMetricFamily("pilotfree_run_state", "1 for its state.", labels=["state"])
        for name in get_args(State):
            state.add_metric([name], name == status.state)
        yield state
        for name, meaning, value in (
            ("epoch", "Epochs done.", status.epoch),
            ("epochs", "Length of the run.", status.epochs),
            ("real_time_factor", "Emulated over wall time.", status.real_time_factor or 0),
            ("sites", "APs in the scenario.", status.aps_total),
            ("sites_leased", "APs that a process hosts.", len(status.leases)),
            ("spares", "AP processes with no site.", status.spares),
        ):
            yield GaugeMetricFamily(f"pilotfree_{name}", meaning, value)
        net = tally(self._store, status)
        for name, figure in net.figures().items() if net else ():
            if figure is not None:
                yield GaugeMetricFamily(f"pilotfree_{name}", "As in summary.json, so far.", figure)
        totals = asdict(status.totals)
        for name, meaning in _TOTALS.items():
            yield CounterMetricFamily(f"pilotfree_{name}", meaning, totals[name])
        for name, column in zip(LINK_COUNTERS, self._store.links(run).T, strict=True):
            meaning = f"Emulated fronthaul: {name.replace('_', ' ')}."
            family = CounterMetricFamily(f"pilotfree_link_{name}", meaning, labels=["ap"])
            for ap, count in enumerate(column.tolist()):
                family.add_metric([str(ap)], count)
            yield family
