"""The routes that read runs."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Query
from fastapi.responses import StreamingResponse

from pilotfree.store import first_bursts, tally
from pilotfree_dashboard import (
    _aps,
    _frames,
    _link_figures,
    _lookup,
    _net,
    _runs,
    _soundings,
    _users,
)
from pilotfree_dashboard._lookup import ApId, Epoch, From, RunId, TheStore, To, UserId
from pilotfree_dashboard._model import problems
from pilotfree_dashboard._users import PAGE

router = APIRouter(tags=["reading"], responses=problems(404, 422))

Limit = Annotated[int, Query(ge=1, description=f"The size of a page; never more than {PAGE}.")]
AnyUser = Annotated[str | None, Query(description="A user's id. Default: all users.")]
Every = Annotated[
    int,
    Query(
        ge=1,
        le=10_000_000,
        description="Keep only multiples of this epoch, and those in which it is sensed or sounds.",
    ),
]


@router.get("/status")
def get_status(store: TheStore, run: RunId = None) -> _runs.Status:
    """Where a run stands, and its headline figures."""
    return _runs.describe_status(store, _lookup.status_of(store, run))


@router.get("/runs")
def list_runs(store: TheStore) -> list[_runs.RunEntry]:
    """Every stored run, newest first."""
    return [_runs.list_run(store, status) for status in store.runs()]


@router.get("/runs/{id}")
def get_run(
    store: TheStore, run: Annotated[str, Path(alias="id", pattern=_lookup.RUN_ID)]
) -> _runs.Run:
    """A run's scenario, sites, road, buildings, threshold and assumptions."""
    return _runs.describe_run(store, store.status(run))


@router.get("/users")
def list_users(store: TheStore, run: RunId = None, epoch: Epoch = None) -> list[_users.User]:
    """Every user at one epoch, on the road or not."""
    status = _lookup.status_of(store, run)
    if status is None:
        return []
    info = store.info(status.run)
    found, epoch = _lookup.find_round(store, status, epoch)
    present = {user.id: user for user in _users.users_at(info, found, epoch)} if found else {}
    return [present.get(user_id) or _users.absent(user_id) for user_id in info.user_ids]


@router.get("/users/{id}")
def get_user(store: TheStore, user: UserId, run: RunId = None, epoch: Epoch = None) -> _users.User:
    """One user at one epoch."""
    status = _lookup.require_run(store, run)
    number = _lookup.find_user(store, status, user)
    return list_users(store, status.run, epoch)[number]


@router.get("/users/{id}/track")
def get_track(
    store: TheStore,
    user: UserId,
    run: RunId = None,
    start: From = 0,
    to: To = None,
    limit: Limit = PAGE,
    every: Every = 1,
) -> _users.Track:
    """A user's estimates beside the truth, epoch by epoch."""
    status = _lookup.require_run(store, run)
    number = _lookup.find_user(store, status, user)
    epochs = _lookup.stored_epochs(status, start, to)
    return _users.track(store, status.run, number, epochs, every, min(limit, PAGE))


@router.get(
    "/users/{id}/track.csv",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}},
)
def download_track(
    store: TheStore,
    user: UserId,
    run: RunId = None,
    start: From = 0,
    to: To = None,
    every: Every = 1,
) -> StreamingResponse:
    """The same as one CSV file, with no pages."""
    status = _lookup.require_run(store, run)
    number = _lookup.find_user(store, status, user)
    epochs = _lookup.stored_epochs(status, start, to)
    user_id = store.info(status.run).user_ids[number]
    name = "".join(part if part.isascii() and part.isalnum() else "_" for part in user_id[:40])
    return StreamingResponse(
        _users.track_csv(store, status.run, number, epochs, every),
        media_type="text/csv",
        headers={"Content-Disposition": f'attachment; filename="{status.run}-user-{name}.csv"'},
    )


@router.get("/users/{id}/net")
def get_net(
    store: TheStore,
    user: UserId,
    run: RunId = None,
    start: From = 0,
    to: To = None,
    limit: Annotated[int, Query(ge=1, description="Windows are joined to fit this.")] = PAGE,
) -> _net.UserNet | _net.NrUserNet:
    """A user's figures, and its rate over time beside the rival's and perfect CSI's."""
    status = _lookup.require_run(store, run)
    number = _lookup.find_user(store, status, user)
    epochs = _lookup.done_epochs(status, start, to)
    return _net.describe_net(store, status, number, epochs, min(limit, PAGE))


@router.get("/distributions", responses=problems(409))
def get_distributions(
    store: TheStore,
    run: RunId = None,
    user: AnyUser = None,
) -> _link_figures.Distributions:
    """On the `nr` link, the CDFs of user throughput and of file time in each network."""
    status = _lookup.require_run(store, run)
    number = None if user is None else _lookup.number_of(store, status, user)
    sums = tally(store, status)
    if not (sums and sums.links):
        raise HTTPException(409, 'only a run with link.model = "nr" has Mbit/s and file times')
    return _link_figures.describe_distributions(sums, number)


@router.get("/aps")
def list_aps(store: TheStore, run: RunId = None) -> list[_aps.Ap]:
    """Every AP's role and link counters."""
    status = _lookup.status_of(store, run)
    return _aps.describe_aps(store, status, range(status.aps_total)) if status else []


@router.get("/aps/{id}")
def get_ap(store: TheStore, ap: ApId, run: RunId = None) -> _aps.ApDetail:
    """One AP."""
    status = _lookup.require_run(store, run)
    _lookup.check_ap(status, ap)
    (found,) = _aps.describe_aps(store, status, range(ap, ap + 1))
    picture = store.picture(status.run, ap)
    return _aps.ApDetail(**dict(found), echo_epoch=picture.echo_map.epoch if picture else None)


@router.get("/aps/{id}/echo")
def get_echo(store: TheStore, ap: ApId, run: RunId = None) -> _aps.Echo:
    """An AP's latest delay-Doppler map, with the paths that it fitted."""
    status = _lookup.require_run(store, run)
    _lookup.check_ap(status, ap)
    picture = store.picture(status.run, ap)
    if picture is None:
        raise HTTPException(404, f"AP {ap} has not listened to a burst yet")
    return _aps.describe_echo(store.info(status.run), picture)


@router.get("/bursts")
def list_bursts(
    store: TheStore, run: RunId = None, start: From = 0, to: To = None, limit: Limit = 1000
) -> _frames.Bursts:
    """Who was sensed and when, who listened, and the paths that they reported."""
    status, limit = _lookup.require_run(store, run), min(limit, PAGE)
    found = first_bursts(store, status.run, _lookup.stored_epochs(status, start, to), limit + 1)
    return _frames.Bursts(
        bursts=[_frames.describe_burst(store.info(status.run), burst) for burst in found[:limit]],
        next_from=found[limit].schedule.epoch if len(found) > limit else None,
    )


@router.get("/soundings")
def list_soundings(
    store: TheStore,
    run: RunId = None,
    user: AnyUser = None,
    start: From = 0,
    to: To = None,
    limit: Limit = 1000,
) -> _soundings.Soundings:
    """Who sounded or reported a sweep and when, and the strongest links that were measured.

    With `user`, a page is what concerns that user of `limit` soundings, and so may be empty.
    """
    status = _lookup.require_run(store, run)
    number = None if user is None else _lookup.number_of(store, status, user)
    epochs = _lookup.stored_epochs(status, start, to)
    return _soundings.page_of_soundings(store, status.run, epochs, min(limit, PAGE), number)


@router.get("/frame")
def get_frame(store: TheStore, run: RunId = None, epoch: Epoch = None) -> _frames.Frame:
    """All that the map shows at one epoch: users, APs, beams, measurements and surroundings."""
    status = _lookup.status_of(store, run)
    return _frames.describe_frame(store, status, *_lookup.find_round(store, status, epoch))
