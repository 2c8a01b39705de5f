"""What a comparison measures, and where each contender and benchmark stands."""

from dataclasses import dataclass

from pilotfree.messages import OURS, PERFECT_CSI, RIVAL
from pilotfree.results import key_of
from pilotfree.studies._contenders import PERFECT_CSI_NAME, RIVAL_NAME, Contender
from pilotfree.studies._lineup import Lineup
from pilotfree.studies._points import Finished
from pilotfree.studies._statistics import MeanOverSeeds, estimate, paired


@dataclass(frozen=True)
class Metric:
    """A run's figure, as a template of `key_of`, times `scale`."""

    column: str
    template: str
    title: str = ""  # in the picture
    scale: float = 1.0
    per_user_s: bool = False  # divided by the time on the road, summed over users


def _as_in_summary(template: str, title: str = "") -> Metric:
    return Metric(template.format(tag="", payer=""), template, title)


MEAN = _as_in_summary("throughput{tag}_mbps_mean", "Throughput, mean (Mbit/s)")
TAIL = _as_in_summary("throughput{tag}_mbps_p5", "Throughput, 5th percentile (Mbit/s)")
MEDIAN_TIME = _as_in_summary("file_time{tag}_ms_p50", "File time, median (ms)")
LONG_TIME = _as_in_summary("file_time{tag}_ms_p95", "File time, 95th percentile (ms)")
DROPPED = _as_in_summary("dropped{tag}_fraction")
SOUNDINGS = _as_in_summary("{payer}soundings_per_user_s", "Soundings per user-second")
ENERGY = Metric(
    "uplink_uj_per_user_s",
    "{payer}uplink_energy_j",
    "Energy radiated per user-second (µJ)",
    1e6,
    per_user_s=True,
)
CONTROL = Metric(
    "fronthaul_kb_per_user_s",
    "{payer}fronthaul_bytes",
    "Fronthaul control per user-second (kB)",
    1e-3,
    per_user_s=True,
)
COSTS = (SOUNDINGS, ENERGY, CONTROL)
METRICS = (
    *(MEAN, TAIL, MEDIAN_TIME, LONG_TIME, DROPPED, *COSTS),
    _as_in_summary("probe_airtime_fraction"),
    _as_in_summary("radar_airtime_fraction"),
    _as_in_summary("{payer}uplink_energy_j"),
    _as_in_summary("{payer}fronthaul_bytes"),
)


@dataclass(frozen=True)
class Standing:
    """One network in the runs of one point: a contender's, or with no contender a benchmark."""

    name: str
    done: Finished
    contender: Contender | None = None
    network: str = OURS

    def samples(self, metric: Metric) -> list[float | None]:
        """One figure a seed."""
        values = self.done.samples(key_of(metric.template, self.network) or "")
        divisors = self.done.samples("user_time_s") if metric.per_user_s else [1.0] * len(values)
        return [
            metric.scale * value / divisor if value is not None and divisor else None
            for value, divisor in zip(values, divisors, strict=True)
        ]

    def mean(self, metric: Metric) -> MeanOverSeeds:
        return estimate(self.samples(metric))

    def difference(self, metric: Metric, reference: "Standing") -> MeanOverSeeds:
        return paired(self.samples(metric), reference.samples(metric))


@dataclass(frozen=True)
class Standings:
    """All of one comparison."""

    title: str
    seeds: int
    contenders: list[Standing]
    benchmarks: list[Standing]

    @classmethod
    def of(cls, lineup: Lineup, finished: list[Finished]) -> "Standings":
        played = zip(lineup.contenders, finished[-len(lineup.contenders) :], strict=True)
        benchmarks = [Standing(PERFECT_CSI_NAME, finished[0], network=PERFECT_CSI)]
        if finished[0].point.jobs[0].scenario.pilots.baseline:
            benchmarks.insert(0, Standing(RIVAL_NAME, finished[0], network=RIVAL))
        contenders = [Standing(contender.name, done, contender) for contender, done in played]
        return cls(lineup.title, len(lineup.sweep.seeds), contenders, benchmarks)

    @property
    def reference(self) -> Standing:
        return self.contenders[0]

    @property
    def has_files(self) -> bool:
        return any(standing.mean(MEDIAN_TIME).count for standing in self.contenders)

    def caveats(self) -> list[str]:
        """What a reader of the table or the picture must know of the files, and of failed runs."""
        notes = []
        if self.has_files:
            notes.append("An unfinished file counts with its time so far; a refused one has none.")
            most = max(
                s.mean(DROPPED).mean if s.mean(DROPPED).count else 0 for s in self.contenders
            )
            notes += [f"Up to {100 * most:.2g}% of the offered bytes were dropped."] * (most > 0)
        elif self.reference.done.point.jobs[0].scenario.traffic.model != "files":
            notes.append("With full buffers there are no files, and so no file times.")
        else:
            notes.append("No file was timed in these runs.")
        if failed := sum(len(standing.done.errors) for standing in self.contenders):
            notes.append(f"Failed runs, left out of the means: {failed}.")
        return notes
