"""The routes that steer the current run, or start another."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body
from pydantic import (
    BaseModel,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
)
from pydantic_core import PydanticCustomError

from pilotfree.scenario import PRESETS, Section
from pilotfree.store import (
    MOST_EPOCHS,
    SPEEDS,
    Controls,
    RunRequest,
    Store,
    flat_changes,
    pack_changes,
)
from pilotfree_dashboard import _lookup
from pilotfree_dashboard._lookup import ApId, TheStore, UserId
from pilotfree_dashboard._model import fact, problems
from pilotfree_dashboard._runs import StartedRun, Status, describe_status, origin_of

router = APIRouter(tags=["controls"], responses=problems(400, 404, 409, 422))

PresetName: Any = Literal[tuple(PRESETS)]


class Preset(BaseModel):
    """A named scenario."""

    name: str = fact("Give it as `preset`.", "paper")
    meaning: str = fact("What it is.", "The paper's methods.")


class Step(Section):
    """How far to go."""

    epochs: int = Field(1, ge=1, le=MOST_EPOCHS, description="Epochs to run.", examples=[10])


class Speed(Section):
    """The pace of this run and those after it."""

    speed: float | None = Field(
        ge=SPEEDS[0], le=SPEEDS[1], description="Times real time. Null is unpaced.", examples=[2.0]
    )


class DataRequest(Section):
    """How long a user wants data."""

    duration_s: float = Field(2.0, gt=0, le=1000, description="Emulated, in s.", examples=[2.0])


class NewRun(Section):
    """What to run. Whatever is left out is as in the scenario."""

    preset: PresetName | None = Field(
        None, description="Null: the scenario that the network was started with."
    )
    seed: int | None = Field(None, ge=0, lt=2**63, description="`seed`.", examples=[7])
    scheme: Literal["ss-sew", "ss-sw", "ses"] | None = Field(None, description="`sensing.scheme`.")
    precoder: Literal["slnr", "mmse", "zf", "mr"] | None = Field(
        None, description="`precoding.method`."
    )
    rival: bool | None = Field(
        None, description="`pilots.baseline`: also score a pilot-based network, which takes longer."
    )
    source: Literal["radar", "pilots", "hybrid", "codebook"] | None = Field(
        None, description="`csi.source`. All but `radar` need the `nr` link."
    )
    sounding_policy: Literal["periodic", "adaptive"] | None = Field(
        None, description="`csi.policy`."
    )
    interval_ms: float | None = Field(
        None, gt=0, le=1e6, description="`csi.interval_ms`.", examples=[100.0]
    )
    paused: bool = Field(False, description="Hold the clock at epoch 0.")
    epochs: int | None = Field(
        None, ge=1, le=MOST_EPOCHS, description="Length of the run.", examples=[1000]
    )
    set: dict[str, Any] | list[str] | None = Field(
        None,
        description="Any other scenario keys: dotted, in tables, or as a list of `key=value`."
        " A file or a plug-in can be named only if the network was started with it.",
        examples=[{"aps.count": 10}],
    )

    @field_validator("set", mode="wrap")
    @classmethod
    def _one_complaint(cls, given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(given)
        except ValidationError:
            raise PydanticCustomError(
                "keys", 'Must be as {"aps.count": 10}, or as ["aps.count=10"]'
            ) from None


def _now(store: Store) -> Status:
    return describe_status(store, _lookup.status_of(store, None))


@router.get("/presets")
def list_presets() -> list[Preset]:
    """The presets that a new run can start from."""
    return [Preset(name=name, meaning=preset.meaning) for name, preset in PRESETS.items()]


@router.post("/runs", status_code=201)
def start_run(store: TheStore, body: Annotated[NewRun, Body(default_factory=NewRun)]) -> StartedRun:
    """Stop the current run and start another. If that is refused, the current one goes on."""
    changes = pack_changes(flat_changes(body.set or {}))
    request = RunRequest(**body.model_dump(exclude={"set", "paused"}), changes=changes)
    run = Controls(store).start_run(request, body.paused)
    status = describe_status(store, store.status(run))
    return StartedRun(**dict(status), warnings=list(origin_of(store, run).warnings))


@router.post("/control/pause")
def pause(store: TheStore) -> Status:
    """Stop the clock. It stands when this returns."""
    Controls(store).pause()
    return _now(store)


@router.post("/control/resume")
def resume(store: TheStore) -> Status:
    """Let the clock run."""
    Controls(store).resume()
    return _now(store)


@router.post("/control/step")
def step(store: TheStore, body: Annotated[Step, Body(default_factory=Step)]) -> Status:
    """Pause, then run some epochs. They are done once the state is `paused` again."""
    Controls(store).step(body.epochs)
    return _now(store)


@router.post("/control/speed")
def set_speed(store: TheStore, body: Speed) -> Status:
    """Pace the run."""
    Controls(store).set_speed(body.speed)
    return _now(store)


@router.post("/users/{id}/request")
def request_data(
    store: TheStore, user: UserId, body: Annotated[DataRequest, Body(default_factory=DataRequest)]
) -> Status:
    """Have a user want data from now on, whatever the traffic model says."""
    status = _lookup.require_run(store, None)
    epochs = max(1, round(body.duration_s / status.epoch_s))
    Controls(store).request_data(_lookup.find_user(store, status, user), epochs)
    return _now(store)


@router.post("/aps/{id}/down")
def take_down(store: TheStore, ap: ApId) -> Status:
    """Switch an AP off, from the next round on."""
    return _switch(store, ap, on=False)


@router.post("/aps/{id}/up")
def bring_up(store: TheStore, ap: ApId) -> Status:
    """Switch it on again."""
    return _switch(store, ap, on=True)


def _switch(store: Store, ap: int, on: bool) -> Status:
    _lookup.check_ap(_lookup.require_run(store, None), ap)
    Controls(store).switch_ap(ap, on)
    return _now(store)
