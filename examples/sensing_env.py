"""A Gymnasium environment in which an agent decides whom to sense.

pip install gymnasium
python sensing_env.py      # scores three simple agents
"""

from collections.abc import Callable, Mapping
from typing import Any

import gymnasium
import numpy as np

import pilotfree

FEATURES = ("on the road", "asking", "found", "angle's deviation", "age of the fix", "speed")


class SensingEnv(gymnasium.Env):
    """Each step lasts `step_epochs`. The users that the action marks are sensed at its start.

    The observation [user, feature] comes from the CPU's tracks alone, and each of its `FEATURES`
    lies between 0 and 1. The reward is the mean spectral efficiency over the step's epochs and the
    run's users, so a burst costs its users an epoch of data, and a stale track costs beam gain.
    """

    def __init__(
        self,
        scenario: str = "tuned",
        overrides: Mapping[str, Any] | None = None,
        step_epochs: int = 10,
    ) -> None:
        self._scenario = pilotfree.load_scenario(scenario, {"epochs": 1000, **(overrides or {})})
        self._step_epochs = step_epochs
        self.simulation = pilotfree.Simulation(self._scenario)
        users = len(self.simulation.user_ids)
        self.action_space = gymnasium.spaces.MultiBinary(users)
        self.observation_space = gymnasium.spaces.Box(0, 1, (users, len(FEATURES)), np.float32)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        run_seed = int(self.np_random.integers(2**31)) if seed is None else seed
        self.simulation = pilotfree.Simulation(self._scenario, seed=run_seed)
        return self._observe(), {}

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        simulation, wanted = self.simulation, set(np.flatnonzero(action))
        until, total = simulation.epoch + self._step_epochs, 0.0
        while simulation.epoch < until and not simulation.done:
            played = simulation.step(wanted, max_epochs=until - simulation.epoch)
            wanted -= set(played.users[played.sensed])  # those who had to wait stay on the list
            total += played.se.sum()
        reward = float(total) / (self._step_epochs * len(simulation.user_ids))
        return self._observe(), reward, False, simulation.done, {}  # the end is a time limit

    def _observe(self) -> np.ndarray:
        tracks = self.simulation.tracks
        age_s = (tracks.epoch - tracks.fix_epoch) * self._scenario.epoch_s
        columns = [
            np.ones(len(tracks.users)),
            tracks.requesting,
            tracks.fix_epoch >= 0,
            np.sqrt(tracks.angle_var_deg2) / 10,
            age_s / 5,
            np.linalg.norm(tracks.mean[:, 2:], axis=1) / 50,
        ]
        observation = np.zeros(self.observation_space.shape, np.float32)
        observation[tracks.users] = np.clip(np.stack(columns, axis=1), 0, 1)
        return observation


def score(agent: Callable[[np.ndarray], np.ndarray], seed: int) -> float:
    """An agent's mean reward over one episode."""
    env, rewards, over = SensingEnv(), [], False
    observation, _ = env.reset(seed=seed)
    while not over:
        observation, reward, _, over, _ = env.step(agent(observation))
        rewards.append(reward)
    return float(np.mean(rewards))


if __name__ == "__main__":
    for name, agent in {
        "never": lambda seen: np.zeros(len(seen)),
        "always": lambda seen: np.ones(len(seen)),
        "when unsure": lambda seen: (seen[:, 2] == 0) | (seen[:, 3] > 0.1),
    }.items():
        print(f"{name:12} {np.mean([score(agent, seed) for seed in range(3)]):.2f} bit/s/Hz")
