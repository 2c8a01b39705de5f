"""The API and the page with soundings and with beam sweeps."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from page_kit import assert_legible, count_pixels, press, shows, shows_epoch
from pilotfree.store import Collector
from service_kit import SOUNDED

EPOCHS = 30


@pytest.fixture(scope="module")
def runs(api):
    """By source, the id of a finished run."""
    ids = {}
    for source in ("pilots", "hybrid", "codebook"):
        api.post("/runs", preset="nr-motorway", epochs=EPOCHS, source=source, set=SOUNDED)
        api.post("/control/speed", speed=None)
        ids[source] = api.wait(state="finished")["run"]
    return ids


@pytest.mark.parametrize("source", ["pilots", "codebook"])
def test_the_api_tells_of_the_soundings_that_the_results_have(stack, api, runs, source):
    run, collector = runs[source], Collector(stack.store, runs[source])
    collector.catch_up()
    sounded, hearing = (collector.results()[name] for name in ("sounded", "hearing"))
    listed = api.get("/soundings", run=run)["soundings"]
    pairs = [[one["epoch"], int(user)] for one in listed for user in one["users"]]
    assert pairs == np.argwhere(sounded).tolist()
    assert api.get("/status", run=run)["figures"]["soundings"] == len(pairs) > 2
    assert api.get("/soundings", run=run, limit=2)["next_from"] == listed[2]["epoch"]

    last = listed[-1]
    user, frame = last["users"][0], api.get("/frame", run=run, epoch=last["epoch"])
    epochs = np.flatnonzero(sounded[:, int(user)]).tolist()
    assert [
        one["epoch"] for one in api.get("/soundings", run=run, user=user)["soundings"]
    ] == epochs
    points = api.get(f"/users/{user}/track", run=run, every=1000)["points"]
    assert [point["epoch"] for point in points if point["sounded"]] == epochs
    assert frame["soundings"][-1] == last
    assert [ap["hearing"] for ap in frame["aps"]] == hearing[last["epoch"]].tolist()

    best, sites = last["links"][0], api.get(f"/runs/{run}")["sites"]
    offsets = np.subtract(
        frame["users"][int(user)]["true_position_m"], [site["position_m"] for site in sites]
    )
    ranges = np.linalg.norm(offsets, axis=1)
    assert best["ap"] == ranges.argmin()
    if source == "codebook":
        sine = offsets[best["ap"], 0] / ranges.min()
        assert best["sin_angle"] == pytest.approx(sine, abs=0.15)


def test_the_page_names_each_source_and_shows_only_what_it_has(stack, api, runs, page):
    for source, noun, absent in (
        ("pilots", "Sounding", "pilot-free|burst|echo|radar beam|radar air"),
        ("hybrid", "Sounding", "pilot-free"),
        ("codebook", "Report", "pilot-free|burst|echo|radar air|estimate|variance|not found"),
    ):
        *_, before, last = api.get("/soundings", run=runs[source], user="0")["soundings"]
        page.goto(f"{stack.url}/#run={runs[source]}&user=0&epoch={last['epoch']}")
        shows(page, source_title=source.title(), source_text="every 30", story="just now")
        total = api.get("/status", run=runs[source])["figures"]["soundings"]
        shows(page, sounding_count=f"{total} in all")
        page.select_option("#ap", str(last["links"][0]["ap"]))
        shows(page, heard_rows=str(-(last["links"][0]["gain_db"] or last["links"][0]["power_dbm"])))
        assert not re.search(absent, page.inner_text("main"), re.IGNORECASE)
        assert_legible(page)
        assert min(count_pixels(page, canvas, "sounded") for canvas in ("map", "ticks")) > 0
        press(page, f"‹ {noun}")
        shows_epoch(page, before["epoch"])


def test_the_dialog_starts_a_source_or_says_where_it_can_run(stack, api, runs, page, seen):
    seen.excused = "422"
    page.goto(stack.url)
    press(page, "New run…")
    page.select_option("[name=preset]", "tuned")
    page.select_option("[name=source]", "pilots")
    page.fill("[name=interval_ms]", "12.5")
    page.fill("[name=set]", "aps.count=4")
    press(page, "Start")
    shows(page, run_refusal="nr-motorway or nr-street")
    expect(page.locator("#run-refusal")).to_be_in_viewport(ratio=1)

    page.select_option("[name=preset]", "nr-motorway")
    page.fill("[name=epochs]", "1")
    press(page, "Start")
    shows(page, source_title="Pilots", source_text="every 12.5")

    press(page, "New run…")
    expect(page.locator("[name=interval_ms]")).to_have_value("12.5")
    page.select_option("[name=sounding_policy]", "adaptive")
    press(page, "Start")
    shows(page, source_text="when its last is stale")
    run = api.get(f"/runs/{api.get('/status')['run']}")
    assert (run["request"]["interval_ms"], run["warnings"]) == (None, [])
