"""Which run the world is playing: the one that it finds in the store, or a new one."""

import hashlib
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from pilotfree.core._errors import InputError
from pilotfree.precoding._precoders import PRECODERS
from pilotfree.scenario._keys import FILE_KEYS, value_of
from pilotfree.scenario._load import load_scenario
from pilotfree.scenario._presets import PRESETS
from pilotfree.scenario._schema import Scenario
from pilotfree.scenario._sensing_keys import Sensing
from pilotfree.serving._logging import log
from pilotfree.store._records import Control, RunRequest
from pilotfree.store._world_side import Ledger, Origin
from pilotfree.world._world import World
from pilotfree_world._pace import Pace


@dataclass(frozen=True)
class Run:
    id: str
    world: World
    pace: Pace


class Runs:
    """Files and plug-ins come from the world's own scenario. Requests hold only built-in names."""

    def __init__(
        self, ledger: Ledger, scenario: Scenario, name: str, record: bool, control: Control
    ) -> None:
        self.ledger = ledger
        self.active: Run | None = None
        self._scenario, self._name, self._record, self._control = scenario, name, record, control
        self._own = World(scenario, record)
        self._launch = _digest(scenario, record)

    def tend(self) -> None:
        """Follow the store, which may have been emptied, and start a run if one is asked for."""
        current = self.ledger.store.current()
        if not self.active or self.active.id != current:
            self.active = None
            if not (current and self._resume(current)):
                self._start(RunRequest(), self._control)
        if order := self.ledger.next_order():
            reply, request, paused = order
            clock = self.active and self.ledger.clock(self.active.id)
            control = Control(
                0 if paused else None, (clock.control if clock else self._control).speed
            )
            try:
                self.ledger.answer(reply, run=self._start(request, control))
            except InputError as error:
                self.ledger.answer(reply, refusal=str(error))

    def _resume(self, run: str) -> bool:
        origin, clock = self.ledger.origin(run), self.ledger.clock(run)
        if not (origin and clock) or origin.launch != self._launch or clock.failed:
            return False
        try:
            world = self._build(origin.request)
        except InputError:
            return False
        if world.info.scenario != self.ledger.store.info(run).scenario:
            return False  # a preset has changed since
        self.active = Run(run, world, Pace(world.info.network.epoch_s))
        log(logging.INFO, "resumed a run", run=run, epoch=clock.epoch)
        return True

    def _start(self, request: RunRequest, control: Control) -> str:
        world = self._build(request)
        name, own = request.preset or Path(self._name).name, request == RunRequest()
        origin = Origin(self._launch, request)
        run = self.ledger.create(world.info, name, origin, control, self._record and own)
        self.active = Run(run, world, Pace(world.info.network.epoch_s))
        log(logging.INFO, "started a run", run=run, name=name, epochs=world.info.epochs)
        return run

    def _build(self, request: RunRequest) -> World:
        if request == RunRequest():
            return self._own
        for what, name, known in (
            ("preset", request.preset, PRESETS),
            ("scheme", request.scheme, get_args(Sensing.model_fields["scheme"].annotation)),
            ("precoder", request.precoder, PRECODERS),
        ):
            if name is not None and name not in known:
                raise InputError(f"the {what} must be one of {', '.join(known)}, not {name[:50]!r}")
        asked: dict[str, Any] = {
            "seed": request.seed,
            "sensing.scheme": request.scheme,
            "precoding.method": request.precoder,
            "pilots.baseline": request.rival,
        }
        overrides = {key: value for key, value in asked.items() if value is not None}
        own = self._scenario
        if request.precoder:  # the parameters were for the plug-in that it replaces
            parameters = own.parameters.model_copy(update={"precoder": {}})
            own = own.model_copy(update={"parameters": parameters})
        return World(load_scenario(request.preset or own, overrides))


def _digest(scenario: Scenario, record: bool) -> str:
    """Changes with the scenario and with the content of its files."""
    digest = hashlib.sha256(f"{scenario.model_dump_json(exclude_defaults=True)}{record}".encode())
    for key in FILE_KEYS:
        if path := value_of(scenario, key):
            with open(path, "rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()
