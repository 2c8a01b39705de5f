"""The API and the page on the `nr` link."""

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboard_kit import MARKUP, SLASHED, user
from page_kit import assert_legible, count_pixels, number_in, press, shows
from pilotfree.results import cdfs, distributions_of_arrays
from pilotfree.store import Collector
from redis_server import until
from service_kit import OVERLOADED, SMALL_NR

TAGS = ("", "_pilots", "_perfect_csi")


@pytest.fixture(scope="module")
def overloaded(stack, api):
    """The query that names such a run, and its results. Some of its rounds are in stored sums."""
    api.post("/runs", preset="nr-motorway", epochs=110, set=OVERLOADED)
    api.post("/control/speed", speed=None)
    run = api.wait(state="finished")["run"]
    collector = Collector(stack.store, run)
    collector.catch_up()
    return {"run": run}, collector.results()


def idle_run(api, scenario, **keys):
    """The three vehicles of the network's own trace, with no files but those that are sent."""
    keys |= {"users.trace": scenario.users.trace, "users.share": 1.0, "traffic.files_per_s": 0.0}
    own = {key: value for key, value in SMALL_NR.items() if not key.startswith("users.")}
    api.fresh(2, preset="nr-motorway", set=own | {"aps.count": 6, "epochs": 120} | keys)


def test_the_figures_are_those_of_the_summary_and_lead_with_throughput(stack, api, overloaded):
    run, results = overloaded
    figures, summary = api.get("/status", **run)["figures"], results.summary
    assert next(iter(figures)) == "throughput_mbps_mean"
    assert figures["fronthaul_payload_bps"] == pytest.approx(
        8 * summary["fronthaul_payload_bytes"] / 1.1
    )
    assert figures.pop("soundings") == 0
    for name in ("se_share", "fronthaul_bps", "fronthaul_payload_bps", "real_time_factor"):
        del figures[name]
    assert figures == pytest.approx({name: summary[name] for name in figures})
    assert min(figures[f"dropped{tag}_bytes"] for tag in TAGS) > 0
    for own in summary["users"]:
        figures = api.get(f"{user(own['id'])}/net", **run)["figures"]
        assert figures == pytest.approx({name: own[name] for name in figures})
    assert "pilotfree_dropped_bytes " in api.client.get(f"{stack.url}/metrics").text


def test_a_users_rates_are_its_bits_over_its_waiting(api, overloaded):
    run, results = overloaded
    net = api.get("/users/1/net", **run, to=47, **{"from": 13})
    track = api.get("/users/1/track", **run)["points"]
    assert [point["time_s"] for point in net["points"]] == [0.1, 0.2, 0.3, 0.4]
    for tag in TAGS:
        bits, waiting_s = 8 * results[f"delivered{tag}_bytes"], results[f"waiting{tag}_s"]
        for rates, at in ((net["span"], slice(13, 47)), (net["points"][1], slice(20, 30))):
            mbps = bits[at, 1].sum() / waiting_s[at, 1].sum() / 1e6
            assert rates[f"throughput{tag}_mbps"] == pytest.approx(mbps)
        se = np.array([point[f"se_net{tag}"] for point in track], float)
        np.testing.assert_allclose(se, results[f"se_net{tag}"][:, 1])


def test_the_distributions_are_those_of_the_results(api, overloaded):
    run, results = overloaded
    given = api.get("/distributions", **run)
    for quantity, networks in cdfs(distributions_of_arrays(results.arrays)).items():
        assert given[quantity].keys() == networks.keys()
        for name, cdf in networks.items():
            assert given[quantity][name]["samples"] == cdf["samples"]
            assert given[quantity][name]["percentiles"] == pytest.approx(cdf["percentiles"])
    own = api.get("/distributions", user="1", **run)["file_time_ms"]["ours"]["percentiles"]
    assert own[95] == pytest.approx(results.summary["users"][1]["file_time_ms_p95"])


def test_every_frame_shows_the_road(stack, api, overloaded):
    run, _ = overloaded
    rounds = stack.store.rounds(run["run"])
    bare = [found.epoch for found in rounds if found.truth.surroundings is None]
    for epoch in (bare[0], bare[-1]):
        around = api.get("/frame", epoch=epoch, **run)["surroundings"]
        assert around["vehicles"]
        assert around["epoch"] < epoch


def test_the_page_leads_with_throughput_and_says_what_was_dropped(
    page, stack, overloaded, finished
):
    run, results = overloaded
    summary = results.summary
    page.goto(f"{stack.url}/#run={run['run']}")
    shows(page, rate_title="Throughput", fronthaul_detail="control", se_title="Mbit/s")
    for name, tag in zip(("ours", "pilots", "perfect_csi"), TAGS, strict=True):
        mean, dropped = summary[f"throughput{tag}_mbps_mean"], summary[f"dropped{tag}_bytes"]
        assert number_in(page, f"se_net{tag}-mean") == pytest.approx(mean, rel=0.01)
        share = 100 * dropped / summary["offered_bytes"]
        assert number_in(page, f"{name}-dropped") == pytest.approx(share, rel=0.01)
        median = page.inner_text(f"#{name}-files").split()[2]
        assert float(median) == pytest.approx(summary[f"file_time{tag}_ms_p50"], rel=0.01)
    counts = [str(summary[f"dropped{tag}_files"]) for tag in TAGS]
    expect(page.locator("#row-dropped-files td")).to_have_text(counts)
    for chart in ("throughput-cdf", "file-time-cdf"):
        until(lambda chart=chart: count_pixels(page, chart, "served") > 20)
    assert_legible(page)
    page.select_option("#cdf-of", "user")
    shows(page, cdf_windows="11 windows")

    page.select_option("#runs", finished["run"])
    shows(page, rate_title="Net SE", fronthaul_title="control", se_title="bit/s/Hz")
    for name in ("delivery", "file-form", "ours-files", "ours-dropped"):
        expect(page.locator(f"#{name}")).to_be_hidden()


def test_the_fates_of_files(api, scenario):
    idle_run(api, scenario, **{"traffic.queue_mb": 50.0})
    sent = [
        api.post(f"{user('car')}/files"),
        api.post(f"{user('car')}/files", size_mb=60),
        api.post(f"{user('car')}/files", size_mb=1e-6),  # its queue is full
        api.post(f"{user(SLASHED)}/files"),  # it is not yet on the road
    ]
    assert [(file["id"], file["fate"]) for file in sent] == [(n, "pending") for n in range(4)]
    figures = api.step(20)["figures"]
    api.post(f"{user('car')}/files")
    run = api.get("/status")["run"]
    api.post("/runs", paused=True)

    files = api.get("/files", run=run)["files"]
    assert [file["fate"] for file in files] == [
        "delivered",
        "queued",
        "refused",
        "refused",
        "missed",
    ]
    assert [file["arrival_s"] for file in files] == [0.02] * 4 + [None]
    assert files[0]["size_bytes"] == files[0]["delivered_bytes"] == 500_000
    assert files[0]["time_ms"] >= files[0]["time_perfect_csi_ms"] > 0
    assert files[0]["time_pilots_ms"] is files[1]["time_ms"] is None
    assert figures["delivered_bytes"] == sum(file["delivered_bytes"] for file in files)
    assert (figures["offered_bytes"], figures["dropped_bytes"]) == (61_000_001, 500_001)
    assert api.get("/files/1", run=run) == files[1]
    page = api.get("/files", run=run, limit=2, **{"from": 1})
    assert page == {"files": files[1:3], "next_from": 3}


def test_refusals_name_their_cause(api):
    api.post("/runs", paused=True)
    for method, path, body, code, cause in (
        ("POST", "/users/car/files", {}, 409, 'link.model = "nr"'),
        ("POST", "/users/bike/files", {}, 404, "no user 'bike'"),
        *(("POST", "/users/car/files", {"size_mb": bad}, 422, "size_mb") for bad in (0, 2e6, "1")),
        ("GET", "/files/0", None, 404, "no file 0"),
        ("GET", "/distributions", None, 409, 'link.model = "nr"'),
    ):
        answer = api.client.request(method, path, json=body)
        assert answer.status_code == code
        assert cause in answer.json()["detail"]


def test_the_page_sends_a_file_and_follows_it(page, stack, api, scenario):
    idle_run(api, scenario)
    page.goto(stack.url)
    shows(page, state="Paused")
    page.select_option("#user", MARKUP)
    page.fill("#file-size", "-1")
    press(page, "Send file")
    page.fill("#file-size", "0.25")
    press(page, "Send file")
    shows(page, file_fate=f"250 kB for user {MARKUP} arrives once you press Step")
    api.step(20)
    (file,) = api.get("/files")["files"]
    shows(page, file_fate=f"was delivered in {int(file['time_ms'])}.", cdf_files="1 file")
