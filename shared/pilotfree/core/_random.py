"""Addressed randomness: a draw depends on what it is for, never on what was drawn before."""

from enum import IntEnum

import numpy as np


class Purpose(IntEnum):
    """What a draw is for. The numbers are part of every seed's results, so they never change."""

    START = 1
    MOTION = 2
    FIRST_ESTIMATE = 3
    REQUESTS = 4
    SCATTERING = 5
    LOS_PHASE = 6
    REFLECTION = 7
    NOISE = 8
    DATA = 9
    CODE = 10
    PILOT = 11
    LANES = 12
    FRONTHAUL = 13
    BASELINE = 14
    USERS = 15
    BODIES = 16
    CLUTTER = 17
    CLOCKS = 18
    DIFFUSE = 19
    REPORTS = 20
    ACCESS = 21
    RIVAL = 22
    FILES = 23
    BLOCKS = 24
    PHASES = 25
    DELAYS = 26
    USER_CARRIER = 27
    MAP = 28
    SOUNDING = 29
    SOUNDING_NOISE = 30
    SWEEP = 31


def generator(seed: int, purpose: Purpose, *address: int) -> np.random.Generator:
    """The generator for one purpose at one address, such as (block, user)."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(purpose, *address)))


def derived_seed(seed: int, purpose: Purpose, *address: int) -> int:
    """A 63-bit seed to hand to another service in place of the run's own."""
    return int(generator(seed, purpose, *address).integers(2**63))


def complex_normal(rng: np.random.Generator, *shape: int) -> np.ndarray:
    """Independent CN(0, 1) draws."""
    parts = rng.standard_normal((*shape, 2))
    parts *= np.sqrt(0.5)
    return parts.view(complex)[..., 0]
