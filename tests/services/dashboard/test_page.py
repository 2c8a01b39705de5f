"""The page in headless Chromium, against the real services."""

import os
import re
import shutil
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect, sync_playwright

from dashboard_kit import MARKUP, user
from physical_kit import write_sites, write_trace
from pilotfree.scenario._load import load_scenario
from pilotfree_cli._up_stack import Settings, Stack
from redis_server import until

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium on the path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def seen():
    """What the page did behind the scenes."""
    return SimpleNamespace(errors=[], requests=[])


@pytest.fixture
def page(browser, seen):
    page = browser.new_page(viewport={"width": 1280, "height": 900}, reduced_motion="reduce")
    page.on("console", lambda message: seen.errors.append(message.text))
    page.on("pageerror", lambda error: seen.errors.append(error.stack))
    page.on("dialog", lambda dialog: seen.errors.append(f"a dialog: {dialog.message}"))
    page.on("request", lambda request: seen.requests.append(request.url))
    yield page
    page.close()
    assert not seen.errors
    assert len({url.split("/")[2] for url in seen.requests}) == 1


def shows(page, **texts):
    for name, text in texts.items():
        expect(page.locator(f"#{name.replace('_', '-')}")).to_contain_text(text)


def shows_epoch(page, epoch):
    shows(page, clock=re.compile(f"epoch {epoch}$"))


def shows_user(page, one):
    error = one["position_m"][0] - one["true_position_m"][0]
    shows(page, user_state=one["state"].title(), user_error_x=f"{abs(error):.2f}")


def number_in(page, name):
    return float(page.inner_text(f"#{name}").split()[0])


def count_pixels(page, canvas, colour):
    """How many of a canvas's pixels have one of the theme's colours."""
    script = """([id, name]) => {
        const hex = getComputedStyle(document.documentElement).getPropertyValue(name).trim();
        const rgb = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
        const { width, height } = document.getElementById(id);
        const pen = new OffscreenCanvas(width, height).getContext("2d");
        pen.drawImage(document.getElementById(id), 0, 0);
        const { data } = pen.getImageData(0, 0, width, height);
        let found = 0;
        for (let at = 0; at < data.length; at += 4) {
            const alike = rgb.every((part, i) => Math.abs(data[at + i] - part) < 4);
            found += alike && data[at + 3] > 200;
        }
        return found;
    }"""
    return page.evaluate(script, [canvas, f"--{colour}"])


def test_it_shows_what_the_api_says(page, stack, api):
    figures = api.fresh(150)["figures"]
    page.goto(stack.url)
    shows(page, state="Paused", idealisations="phase")
    for system in ("se_net", "se_net_perfect_csi"):
        expect(page.locator(f"#{system}-mean")).to_have_text(f"{figures[f'{system}_mean']:.2f}")
        expect(page.locator(f"#{system}-detail")).to_contain_text(f"{figures[f'{system}_p5']:.2f}")
    shows_epoch(page, 149)
    airtime = figures["radar_airtime_fraction"]
    assert number_in(page, "radar-airtime") == pytest.approx(100 * airtime, rel=0.03)
    for one in api.get("/users"):
        page.select_option("#user", one["id"])
        shows_user(page, one)
    for chart in ("variance-chart", "error-x-chart"):
        until(lambda chart=chart: count_pixels(page, chart, "served") > 20)

    ap = api.get("/bursts")["bursts"][-1]["receivers"][0]
    page.select_option("#ap", str(ap))
    shows(page, echo_caption=f"at {api.get(f'/aps/{ap}/echo')['time_s']:.2f} s")
    plans = api.get(f"/aps/{ap}")["links"]["plans_on_time"]
    expect(page.locator("[data-link=plans_on_time]")).to_have_text(str(plans))


def test_it_shows_a_town_its_traffic_and_the_echo_before_suppression(page, stack, api):
    run = api.fresh(60, preset="street", rival=True)["run"]
    town, frame = api.get(f"/runs/{run}"), api.get("/frame")
    around = frame["surroundings"]
    assert len(town["buildings_m"]) >= 4
    assert town["clutter_m"]
    assert around["reflections"]
    assert {one["user"] is None for one in around["vehicles"]} == {True, False}

    page.goto(stack.url)
    rival = frame["status"]["figures"]["se_net_pilots_mean"]
    expect(page.locator("#se_net_pilots-mean")).to_have_text(f"{rival:.2f}")
    for flag in ("waiting", "doubtful"):
        names = [f"User {one['id']}" for one in frame["users"] if one[flag]]
        expect(page.locator(f"#{flag} button")).to_have_text(names)
    until(lambda: count_pixels(page, "map", "building") > 1000)

    bursts = api.get("/bursts")["bursts"]
    ap = [path["rx"] for burst in bursts for path in burst["paths"] if path["tx"] is not None][-1]
    until(lambda: api.get(f"/aps/{ap}")["echo_epoch"] is not None)
    page.select_option("#ap", str(ap))
    expect(page.locator("#echo-before")).to_be_visible()
    echo = api.get(f"/aps/{ap}/echo")
    assert len(echo["before_db"]) == len(echo["snr_db"])
    assert echo["before_db"] != echo["snr_db"]


def test_it_shows_the_links_that_a_truck_blocks(page, tmp_path):
    vehicles = {
        "car": ("car", lambda t: (140 + t, 43.7)),
        "big": ("truck", lambda t: (139 + t, 40)),
    }
    keys = {
        "users.trace": write_trace(tmp_path / "trace.csv", vehicles, 1),
        "aps.sites": write_sites(tmp_path / "sites.csv", 4),
        "users.share": 1.0,
        "epochs": 20,
    }
    with Stack(load_scenario("motorway", keys), Settings(ap_processes=1)) as stack:
        page.goto(stack.url)
        shows(page, state="Finished")
        page.select_option("#user", "car")
        shows(page, story=re.compile(r"Vehicles shadow AP 0 by 2\d dB"), legend="Blocked link")
        page.goto("about:blank")


def test_an_id_that_holds_html_stays_text(page, stack, api):
    api.fresh(20)
    page.goto(stack.url)
    page.select_option("#user", MARKUP)
    expect(page.locator("#user option:checked")).to_have_text(MARKUP)
    shows_user(page, api.get(user(MARKUP)))
    expect(page.locator("img[src=x]")).to_have_count(0)
    with page.expect_download() as download:
        page.click("#csv")
    assert len(download.value.path().read_text().splitlines()) == 21


def test_pause_step_and_take_an_ap_down(page, stack, api):
    api.fresh(10)
    page.goto(stack.url)
    page.select_option("#speed", "0.1")
    api.wait(speed=0.1)
    page.click("#pause")
    shows(page, state="Running", pause="Pause")
    page.click("#pause")
    done = api.wait(state="paused")["epoch"]
    shows(page, state="Paused", pause="Resume")
    shows_epoch(page, done - 1)
    page.select_option("#speed", "")
    api.wait(speed=None)
    page.click("#step")
    shows_epoch(page, done)
    assert api.get("/status")["epoch"] == done + 1

    page.select_option("#ap", "2")
    assert count_pixels(page, "map", "lost") == 0
    page.click("#ap-switch")
    shows(page, ap_role="Going down", ap_switch="Bring up")
    page.keyboard.press("s")
    shows(page, ap_role="Down")
    assert api.get("/aps/2")["role"] == "down"
    page.keyboard.press("w")
    until(lambda: count_pixels(page, "map", "lost") > 10)
    page.click("#ap-switch")
    until(lambda: not api.get("/aps/2")["switched_off"])

    page.select_option("#user", "car")
    with page.expect_response("**/users/car/request") as answer:
        page.click("#request")
    assert answer.value.ok


def test_start_a_new_run_and_go_back_to_an_old_one(page, stack, api, finished):
    api.fresh(1)
    api.post("/control/speed", speed=0.1)
    page.goto(stack.url)
    page.click("#new-run")
    for name, value in {"preset": "paper", "scheme": "ses", "precoder": "zf"}.items():
        page.select_option(f"[name={name}]", value)
    page.fill("[name=seed]", "42")
    page.keyboard.press("Enter")
    expect(page.locator("#runs option:checked")).to_have_text("paper · seed 42 · ses · zf")
    expect(page.locator("#user option")).to_have_text(["0", "1", "2", "3"])
    assert api.get("/runs")[0]["seed"] == 42

    page.select_option("#runs", finished["run"])
    shows(page, state="Finished", banner="earlier run")
    expect(page.locator("#step")).to_be_disabled()
    page.select_option("#user", "car")
    shows_user(page, api.get("/users/car", **finished))


def test_the_timeline_looks_back(page, stack, api):
    api.fresh(1)
    api.post("/control/resume")
    page.goto(stack.url)
    shows(page, banner="Finished after 400 epochs")
    page.select_option("#user", "car")
    page.fill("#scrub", "123")
    shows_epoch(page, 123)
    shows_user(page, api.get("/users/car", epoch=123))
    page.press("#scrub", "ArrowLeft")
    shows_epoch(page, 122)
    page.click("#previous-burst")
    earlier = api.get("/users/car/track", to=122)["points"]
    shows_epoch(page, max(point["epoch"] for point in earlier if point["sensed"]))
    shows(page, user_state="Sensed")
    until(lambda: count_pixels(page, "map", "sensed") > 50)
    page.keyboard.press("l")
    shows_epoch(page, 399)


def test_a_drawn_beam_points_at_its_user(page, stack, api):
    api.fresh(300, preset="tuned", precoder="mr")
    page.goto(stack.url)
    script = """async ([frame, sites]) => {
        const { outline, heading } = await import("./static/js/pattern.js");
        return frame.beams.map((beam) => {
            const [peak] = outline(beam, sites[beam.ap]).find(([, field]) => field === 1);
            return [heading(sites[beam.ap], beam.aim_m), peak].map(Math.sin);
        });
    }"""
    sites = api.get(f"/runs/{api.get('/status')['run']}")["sites"]
    sines = [
        pair for pair in page.evaluate(script, [api.get("/frame"), sites]) if abs(pair[0]) < 0.95
    ]
    assert len(sines) >= 4
    assert [drawn for _, drawn in sines] == pytest.approx([aim for aim, _ in sines], abs=0.03)


def test_a_click_picks_a_user_on_a_narrow_dark_screen(page, stack, api):
    api.fresh(20)
    page.set_viewport_size({"width": 360, "height": 740})
    page.emulate_media(color_scheme="dark")
    page.goto(stack.url)
    shows_epoch(page, 19)
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    # The map centres on the user that it follows, and stays there when it stops following.
    page.select_option("#user", MARKUP)
    page.evaluate("new Promise(requestAnimationFrame)")
    page.click("#follow")
    page.select_option("#user", "car")
    box = page.locator("#map").bounding_box()
    for down in range(20, round(box["height"] / 2), 20):
        page.click("#map", position={"x": box["width"] / 2, "y": down})
    expect(page.locator("#user")).to_have_value(MARKUP)


def test_it_waits_for_aps_and_outlives_its_service(page, seen):
    with Stack(load_scenario("tuned"), Settings(ap_processes=0, paused=True)) as stack:
        page.goto(stack.url)
        stack.add_ap(sites=12)
        shows(page, state="Waiting", banner="Waiting for APs: 12 of 20")
        stack.add_ap(sites=8)
        shows(page, state="Paused")
        assert not seen.errors

        stack.processes["dashboard"].kill()
        shows(page, state="Reconnecting", banner="Connection lost")
        shows(page, state="Paused")
        expect(page.locator("#banner")).to_be_hidden()
        page.click("#step")
        shows_epoch(page, 0)
        page.goto("about:blank")
    seen.errors[:] = [text for text in seen.errors if not re.search("net::ERR|to fetch", text)]
