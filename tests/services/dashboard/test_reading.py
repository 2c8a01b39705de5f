"""What the API gives of a run across services must be what the same run gives in one process."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import pilotfree
from dashboard_kit import EPOCHS, MARKUP, SLASHED, user
from pilotfree_dashboard import _cache, _net, _users

RELEASED_COLUMNS = (
    "epoch,time_s,position_x_m,position_y_m,true_position_x_m,true_position_y_m,velocity_x_mps,"
    "velocity_y_mps,true_velocity_x_mps,true_velocity_y_mps,position_std_x_m,position_std_y_m,"
    "angle_var_deg2,se,se_perfect_csi,served,sensed,pilot,fixed,lost,state,asking,waiting,doubtful,"
)


@pytest.fixture(scope="module")
def results(scenario):
    return pilotfree.run(scenario, record=True)


@pytest.fixture(scope="module")
def ids(results):
    return results.arrays["user_id"].tolist()


@pytest.fixture(scope="module")
def whole(api, finished):
    return api.get("/users/car/track", **finished)["points"]


@pytest.mark.parametrize("user_id", ["car", MARKUP, SLASHED])
def test_a_track_is_the_in_process_one(api, finished, results, ids, user_id):
    track = api.get(f"{user(user_id)}/track", **finished)
    column = ids.index(user_id)
    present = np.flatnonzero(np.isfinite(results.arrays["true_position_m"][:, column, 0]))
    assert (track["user"], track["next_from"]) == (user_id, None)
    assert [point["epoch"] for point in track["points"]] == present.tolist()
    arrays = results.arrays | {"waiting": results["served"] & ~results["scheduled"]}
    arrays["doubtful"] = np.zeros_like(results["served"])  # under the oracle
    arrays["sounded"] = np.zeros_like(results["served"])  # with the radar alone
    arrays |= dict.fromkeys(("se_pilots", "se_net_pilots"), np.full_like(results["se"], np.nan))
    for name in set(_users.Point.model_fields) - {"epoch", "time_s", "state"}:
        served = np.array([point[name] for point in track["points"]], float)
        assert_allclose(served, arrays[name][present, column], atol=1e-6, err_msg=name)


def test_a_users_net_se_is_the_in_process_one(api, finished, results, ids):
    net, column = api.get("/users/car/net", **finished), ids.index("car")
    own = results.summary["users"][column]
    for name in ("se_net_mean", "se_net_p5", "se_net_perfect_csi_mean"):
        assert net["figures"][name] == pytest.approx(own[name]), name
    windows = results["se_net"][:, column].reshape(-1, 10)
    asked = np.isfinite(windows).any(axis=1)
    assert_allclose([point["time_s"] for point in net["points"]], 0.1 * np.flatnonzero(asked))
    assert_allclose([point["se_net"] for point in net["points"]], np.nanmean(windows[asked], 1))
    assert len(api.get("/users/car/net", limit=3, **finished)["points"]) <= 3


@given(start=st.integers(0, EPOCHS + 20), length=st.integers(0, EPOCHS))
def test_the_mean_of_a_span_is_that_of_its_epochs(api, finished, results, ids, start, length):
    query = {"from": start, "to": start + length, "limit": 7}
    for name in ("car", SLASHED):
        span = api.get(f"{user(name)}/net", **query, **finished)["span"]
        for system in ("se_net", "se_net_perfect_csi"):
            se = results[system][start : start + length, ids.index(name)]
            mean = pytest.approx(np.nanmean(se)) if np.isfinite(se).any() else None
            assert span[system] == mean


def test_a_physical_run_with_the_rival_is_the_in_process_one(api):
    """One of its users is out of reach. The rest take turns, and ask now and then."""
    keys = {"epochs": 40, "aps.count": 4, "users.start_x_m": [-5000, 130, 150]}
    keys |= {"pilots.baseline": True, "traffic.mean_off_s": 0.1, "traffic.mean_on_s": 0.3}
    run = api.post("/runs", preset="motorway", set=keys)["run"]
    api.post("/control/speed", speed=None)
    results = pilotfree.run(pilotfree.load_scenario("motorway", keys))
    figures, summary = api.wait(state="finished")["figures"], results.summary
    shared = figures.keys() & summary.keys()
    assert len(shared) >= 11
    assert {name: figures[name] for name in shared} == pytest.approx(
        {name: summary[name] for name in shared}
    )

    described = api.get(f"/runs/{run}")
    assert described["assumptions"] == summary["assumptions"]
    assert {one["name"]: one["meaning"] for one in described["idealisations"]} == {
        name: meaning for name, meaning in summary["assumptions"].items() if "." not in name
    }
    for epoch in range(0, 40, 8):
        far, *near = api.get("/users", epoch=epoch)
        assert [one["out_of_reach"] for one in (far, *near)] == [far["asking"], False, False]

    for column, user_id in enumerate(described["user_ids"]):
        rows = list(csv.DictReader(io.StringIO(api.client.get(f"/users/{user_id}/track.csv").text)))
        for name in ("se_net", "se_net_pilots", "se_net_perfect_csi", "se", "se_pilots"):
            cells = [float(row[name] or "nan") for row in rows]
            assert_allclose(cells, results[name][:, column], atol=1e-6, err_msg=name)
    assert np.nanmax(results["se_net_pilots"]) > 1


def test_the_figures_are_the_summarys(api, finished, results):
    status, summary = api.get("/status", **finished), results.summary
    assert (status["state"], status["epoch"]) == ("finished", EPOCHS)
    figures = status["figures"]
    for name in ("sensing_fraction", "se_mean", "se_perfect_csi_mean", "fronthaul_bytes"):
        assert figures[name] == pytest.approx(summary[name]), name
    for name in _net.NetFigures.model_fields:
        assert figures[name] == pytest.approx(summary[name]), name
    assert figures["se_share"] == pytest.approx(summary["se_mean"] / summary["se_perfect_csi_mean"])
    assert figures["fronthaul_bps"] == pytest.approx(8 * summary["fronthaul_bytes"] / 4.0)

    run = api.get(f"/runs/{finished['run']}")
    assert run["threshold_deg2"] == summary["threshold_deg2"]
    assert_allclose([site["position_m"] for site in run["sites"]], results.arrays["ap_position_m"])
    assert run["assumptions"] == summary["assumptions"]
    by_key = {one["key"]: one["value"] for one in run["idealisations"]}
    assert (by_key["channel.los_phase"], by_key["tracking.model"]) == ("known", "road")

    links = [ap["links"] for ap in api.get("/aps", **finished)]
    assert {name: sum(ap[name] for ap in links) for name in links[0]} == summary["fronthaul"]


@given(
    start=st.integers(0, EPOCHS + 20),
    length=st.integers(0, EPOCHS),
    every=st.integers(1, 120),
    limit=st.integers(20, 200),
)
def test_pages_join_up_and_thinning_keeps_bursts(api, finished, whole, start, length, every, limit):
    points, following = [], start
    while following is not None:
        query = {"from": following, "to": start + length, "every": every, "limit": limit}
        page = api.get("/users/car/track", **query, **finished)
        assert len(page["points"]) <= limit
        points, following = points + page["points"], page["next_from"]
    span = whole[start : start + length]
    assert points == [point for point in span if point["sensed"] or point["epoch"] % every == 0]


def test_a_page_reads_a_bounded_number_of_rounds(stack, finished, ids, monkeypatch):
    monkeypatch.setattr(_users, "PAGE", 2)
    epochs, following, pages = [], 0, 0
    while following is not None:
        page = _users.track(stack.store, stack.run, ids.index(SLASHED), range(following, EPOCHS))
        epochs += [point.epoch for point in page.points]
        following, pages = page.next_from, pages + 1
    assert epochs == list(range(100, 301))
    assert pages > 3


@given(spans=st.lists(st.tuples(st.integers(0, EPOCHS), st.integers(0, 150)), max_size=8))
def test_a_small_cache_gives_the_stores_rounds(stack, finished, spans):
    cache = _cache.CachingStore(stack.store.client, stack.store.keys.stack)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_cache, "MOST_BYTES", 60_000)
        for start, length in spans:
            cached, stored = (
                [
                    one.truth.state.tobytes()
                    for one in store.rounds(stack.run, start, start + length)
                ]
                for store in (cache, stack.store)
            )
            assert cached == stored
            assert (
                sum({id(r): r.tracks.covariance.nbytes for r in cache._kept.values()}.values())
                < 60_000
            )


def test_the_csv_holds_the_track(api, finished, whole):
    response = api.client.get("/users/car/track.csv", params=finished)
    rows = list(csv.DictReader(io.StringIO(response.text)))
    assert [float(row["position_x_m"]) for row in rows] == [p["position_m"][0] for p in whole]
    assert [float(row["true_position_y_m"]) for row in rows] == [
        p["true_position_m"][1] for p in whole
    ]
    assert ",".join(rows[0]).startswith(RELEASED_COLUMNS)
    assert [row["se"] == "" for row in rows] == [point["se"] is None for point in whole]
    assert [row["sensed"] == "1" for row in rows] == [point["sensed"] for point in whole]

    response = api.client.get(f"{user(MARKUP)}/track.csv", params=finished)
    assert response.headers["content-disposition"].endswith('-_img_src_x_onerror_alert_1__.csv"')


def test_users_come_and_go(api, finished):
    def absent(epoch):
        users = api.get("/users", epoch=epoch, **finished)
        assert len(users) == 3
        return [one["id"] for one in users if one["state"] == "absent"]

    assert [absent(epoch) for epoch in (99, 100, 300, 301)] == [[SLASHED], [], [], [SLASHED]]
    assert api.get(user(SLASHED), **finished)["position_m"] is None
    assert api.get(user(SLASHED), epoch=200, **finished)["true_position_m"] == pytest.approx(
        [620, 40]
    )


def test_bursts_are_paged_and_name_their_listeners(api, finished, results):
    bursts, following = [], 0
    while following is not None:
        page = api.get("/bursts", limit=3, **{"from": following}, **finished)
        bursts, following = bursts + page["bursts"], page["next_from"]
    receiving = np.zeros_like(results.arrays["receiving"])
    for burst in bursts:
        receiving[burst["epoch"], burst["receivers"]] = True
    assert_array_equal(receiving, results.arrays["receiving"])
    assert len(bursts) == receiving.any(axis=1).sum() > 3


def test_a_frame_has_the_beams_that_were_radiated(api, finished, results, ids):
    beams = [
        beam
        for epoch in range(0, EPOCHS, 30)
        for beam in api.get("/frame", epoch=epoch, **finished)["beams"]
        if beam["kind"] == "data"
    ]
    assert beams
    for beam in beams:
        radiated = results.arrays["beamformer"][beam["epoch"], ids.index(beam["user"]), beam["ap"]]
        assert_allclose(np.array(beam["weights"]) @ [1, 1j], radiated, atol=1e-6)
        assert beam["power_w"] == pytest.approx(np.sum(np.abs(radiated) ** 2), rel=1e-4)


def test_a_burst_lingers_in_later_frames(api, finished, whole):
    last = max(point["epoch"] for point in whole[:350] if point["sensed"])
    frame = api.get("/frame", epoch=last + 1, **finished)
    (burst,) = (burst for burst in frame["bursts"] if burst["epoch"] == last)
    assert {beam["kind"] for beam in burst["beams"]} == {"sensing"}
    during = api.get("/frame", epoch=last, **finished)["aps"]
    assert [ap["id"] for ap in during if ap["role"] == "listening"] == burst["receivers"]


def test_an_echo_map_peaks_on_a_fitted_path(api, finished):
    ap, epoch = api.last_heard(**finished)
    echo = api.get(f"/aps/{ap}/echo", **finished)
    assert echo["epoch"] == epoch
    row, column = np.unravel_index(np.argmax(echo["snr_db"]), np.shape(echo["snr_db"]))
    assert any(
        abs(path["delay_s"] - echo["delay_s"][row]) < 65e-9
        and abs(path["doppler_hz"] - echo["doppler_hz"][column]) < 920
        for path in echo["paths"]
    )


@pytest.mark.parametrize(
    ("path", "query", "code", "cause"),
    [
        ("/users/nobody", {}, 404, "no user 'nobody'"),
        ("/users/%FF/track", {}, 404, "no user"),
        ("/aps/-1", {}, 404, "no AP -1; they are 0 to"),
        ("/aps/first", {}, 422, "`id`"),
        ("/frame", {"epoch": EPOCHS}, 404, "yet to come"),
        ("/users/car/track", {"from": 9, "to": 3}, 422, "`to` (3) is before `from` (9)"),
        ("/users/car/track", {"limit": 0}, 422, "`limit`"),
        ("/status", {"run": "gone"}, 404, "no run 'gone'"),
        ("/tracks", {}, 404, "no such route"),
    ],
)
def test_a_refusal_names_its_cause(api, finished, path, query, code, cause):
    response = api.client.get(path, params=finished | query)
    assert response.status_code == code
    assert cause in response.json()["detail"]
