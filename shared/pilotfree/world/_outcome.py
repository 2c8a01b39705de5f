"""What comes of a round. Each part is worked out when it is first asked for, and then kept.

So a caller can make one listener's scene while another listens, and leave the benchmarks, on which
no party waits, for a moment when a core is free.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cache

from pilotfree.messages import Feedback, Scene, TruthLog, Uplink
from pilotfree.world.nr import Queues


class Scenes(Mapping[int, Scene]):
    """The listeners' scenes, by AP. Different threads may ask for different ones."""

    def __init__(self, makers: Mapping[int, Callable[[], Scene]]) -> None:
        self._makers = {ap: cache(maker) for ap, maker in makers.items()}

    def __getitem__(self, ap: int) -> Scene:
        return self._makers[ap]()

    def __iter__(self) -> Iterator[int]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)


class Air:
    """One thread at a time may ask for the feedback or the truth of a world's rounds."""

    def __init__(
        self,
        scenes: Scenes,
        feedback: Callable[[], Feedback],
        truth: Callable[[], TruthLog],
        queues: Callable[[], Queues] = Queues,
        uplinks: Callable[[], dict[int, Uplink]] = dict,
    ) -> None:
        self.scenes = scenes
        self._feedback, self._truth = cache(feedback), cache(truth)
        self._queues, self._uplinks = queues, cache(uplinks)

    @property
    def feedback(self) -> Feedback:
        return self._feedback()

    @property
    def truth(self) -> TruthLog:
        return self._truth()

    @property
    def queues(self) -> Queues:
        """Those that the next round starts from."""
        return self._queues()

    @property
    def uplinks(self) -> dict[int, Uplink]:
        """What each AP hears of the sounding or the sweep that ends the round."""
        return self._uplinks()

    def without_scenes(self) -> "Air":
        """All that is worth its memory once the APs have listened."""
        return Air(Scenes({}), self._feedback, self._truth, self._queues)

    def work_out(self) -> None:
        """Leave nothing to be done, or to fail, later."""
        _ = self.truth, self.feedback, dict(self.scenes), self.uplinks
