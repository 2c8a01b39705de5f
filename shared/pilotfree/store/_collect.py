"""Assembles a run's results from its stored rounds, as they come or afterwards."""

from pilotfree.results import Recorder, Results
from pilotfree.store import _pack
from pilotfree.store._reader import Store
from pilotfree.store._records import Conflict, ResultFiles
from pilotfree.store._schema import RunKeys

_SET_IF_STORED = """
if redis.call('EXISTS', KEYS[1]) == 1 then redis.call('HSET', KEYS[1], 'files', ARGV[1]) end
"""


def note_files(store: Store, run: str, files: ResultFiles) -> None:
    """Tell those who watch a run what becomes of its result files."""
    problem = files.problem and _pack.storable(files.problem)
    stored = ResultFiles(_pack.storable(files.folder), files.written, problem)
    store.client.eval(_SET_IF_STORED, 1, RunKeys(run)("meta"), _pack.dump(stored).hex())


class Collector:
    """Follows one run. With `release`, it frees a recording in the store once it has read it."""

    def __init__(self, store: Store, run: str, release: bool = False) -> None:
        self._store, self._run = store, run
        self._recording = store.status(run).recording
        self._release = release and self._recording
        info = store.info(run)
        self.recorder = Recorder(info, self._recording)
        self.epoch, self._epochs = 0, info.epochs
        if self._release:
            store.client.hset(RunKeys(run)("meta"), "recording", 0)

    def catch_up(self) -> None:
        """Read all new rounds. Raises Conflict if the next one has been trimmed away."""
        for found in self._store.rounds(self._run, self.epoch):
            if found.epoch != self.epoch:
                raise Conflict(
                    f"the store no longer holds run {self._run} from epoch {self.epoch} on;"
                    " a longer history (PILOTFREE_HISTORY_EPOCHS) would keep it"
                )
            truth, tracks = found.truth, found.tracks
            if self._recording:
                truth = self._store.recorded(self._run, found)
                tracks = self._store.recorded_tracks(self._run, found)
            self.recorder.add_truth(truth)
            self.recorder.add_tracks(tracks)
            self.epoch = found.until
            if self._release:
                keys, batch = RunKeys(self._run), self._store.client.pipeline()
                batch.xdel(keys("recording"), f"{found.until}-0")
                lists = (keys.pieces(name, found.until) for name in ("recording", "reports"))
                batch.unlink(*lists).execute()

    def results(self) -> Results:
        """The results of the rounds read so far. Short of the end, the summary says so."""
        results = self.recorder.results(self.epoch)
        if self.epoch < self._epochs:
            results.summary["epochs_planned"] = self._epochs
        results.summary["ap_processes_lost"] = [
            {"epoch": loss.epoch, "process": loss.process, "aps": list(loss.aps)}
            for loss in self._store.losses(self._run)
        ]
        return results
