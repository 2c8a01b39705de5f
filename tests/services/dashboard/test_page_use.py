"""What a user does with the page: the manual's first minute, new runs, links and downloads."""

import csv
import re
from pathlib import Path
from statistics import mean
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

from dashboard_kit import SLASHED
from page_kit import count_pixels, number_in, press, shows, shows_epoch, shows_user
from redis_server import until

MANUAL = Path(__file__).parents[3] / "docs" / "dashboard.md"


def epoch_on_show(page):
    return int(page.inner_text("#clock").rpartition(" ")[2].replace(",", ""))


def address(page):
    """What it names. The browser is asked, since `page.url` changes only between calls."""
    return dict(parse_qsl(urlsplit(page.evaluate("location.href")).fragment))


@pytest.mark.long
def test_a_first_minute(page, stack, api):
    steps = MANUAL.read_text("utf-8").split("## A first minute")[1].split("\n## ")[0]
    pressed = set()

    def press_as_told(label):
        press(page, label)
        pressed.add(label)

    def spread_m(epoch):
        return api.get("/users/0", epoch=epoch)["position_std_m"][0]

    # 1. The map follows one vehicle, with blue lobes.
    run = api.fresh(100, preset="tuned")["run"]
    threshold = api.get(f"/runs/{run}")["threshold_deg2"]
    page.goto(stack.url)
    shows_epoch(page, 99)
    expect(page.locator("#follow")).to_have_attribute("aria-pressed", "true")
    shows(page, story="aimed by prediction alone")
    until(lambda: count_pixels(page, "map", "served") > 100)

    # 2. The band widens and the variance climbs.
    while api.get("/users/0")["angle_var_deg2"] < threshold / 2:
        done = api.step(50)["epoch"]
    shows_epoch(page, done - 1)
    assert number_in(page, "user-variance") > threshold / 2
    assert spread_m(done - 1) > 2 * spread_m(99)

    # 3. A burst fires while the run goes on, and ‹ Burst is pressed as soon as it is over.
    api.post("/control/speed", speed=0.5)
    press(page, "Resume")
    burst = until(lambda: (epoch := api.get("/users/0")["fix_epoch"]) >= done and epoch)
    until(lambda: epoch_on_show(page) > burst)
    api.post("/control/speed", speed=0.01)  # so that no later burst comes, however slow the machine
    press_as_told("‹ Burst")
    shows_epoch(page, burst)
    shows(page, user_state="Sensed", past="You are looking at the past")
    expect(page.locator("#past")).to_be_in_viewport()
    until(lambda: count_pixels(page, "map", "sensed") > 50)
    assert spread_m(burst) < spread_m(burst - 1) / 3
    press_as_told("Back to the latest")
    expect(page.locator("#past")).to_be_hidden()

    # 4. Its AP is taken down, even from the past, and a neighbour takes over.
    serving = re.compile(r"strongest beam comes from AP (\d+)")
    ap = until(lambda: serving.search(page.inner_text("#story")))[1]
    page.select_option("#ap", ap)
    press(page, "‹ Burst")
    shows(page, user_state="Sensed")
    press_as_told("Take down")
    expect(page.locator("#past")).to_be_hidden()
    api.post("/control/speed", speed=0.5)
    expect(page.locator("#ap-role")).to_have_text("Down")
    shows(page, story=re.compile(f"comes from AP ({int(ap) - 1}|{int(ap) + 1})\\."))
    until(lambda: count_pixels(page, "map", "lost") > 10)

    # 5. The town, with the rival.
    press_as_told("New run…")
    page.select_option("[name=preset]", "street")
    page.check("[name=rival]")
    press_as_told("Start")
    until(lambda: count_pixels(page, "map", "building") > 1000)
    shows(page, notes="The run before stopped after")
    expect(page.locator("#se_net_pilots-mean")).to_have_text(re.compile(r"\d"))
    api.post("/control/pause")
    assert pressed == set(re.findall(r"\*\*(.+?)\*\*", steps))


def test_new_run_starts_one_run_and_remembers_every_field(page, stack, api, seen):
    seen.excused = "status of 422"
    before = api.fresh(5)["run"]
    api.post("/control/speed", speed=0.001)
    page.goto(stack.url)
    page.click("#new-run")
    shows(page, run_fate=f"pilotfree collect {before} --partial")
    menus = {"preset": "paper", "scheme": "ses", "precoder": "zf"}
    typed = {"seed": "42", "epochs": "60", "set": "aps.count=6\nusers.antenna_height_m=2.5"}
    for name, value in menus.items():
        page.select_option(f"[name={name}]", value)
    page.check("[name=rival]")
    page.fill("[name=set]", "users.trace=<b>other</b>.csv")
    page.click("#run-start")
    shows(page, run_refusal="users.trace: the network was not started with the file '<b>other</b>")

    for name, value in typed.items():
        page.fill(f"[name={name}]", value)
    page.dblclick("#run-start")
    shows(page, notes="Warning: users.antenna_height_m has no effect")
    shows(page, notes="The run before stopped after 5 of 400 epochs")
    new, second, *_ = api.get("/runs")
    assert (new["epochs"], second["id"]) == (60, before)
    assert sum(url.endswith("/runs") for url in seen.posts) == 2  # one of them was refused

    page.reload()
    page.click("#new-run")
    for name, value in (menus | typed).items():
        expect(page.locator(f"[name={name}]")).to_have_value(value)
    expect(page.locator("[name=rival]")).to_be_checked()


def test_the_address_keeps_the_run_the_user_and_the_epoch(page, stack, api, finished, seen):
    seen.excused = "status of 404"
    run = api.fresh(160)["run"]
    page.goto(stack.url)
    page.select_option("#user", SLASHED)
    page.fill("#scrub", "50")  # before that user arrives
    until(lambda: address(page) == {"run": run, "user": SLASHED, "epoch": "50"})
    page.reload()
    shows_epoch(page, 50)
    expect(page.locator("#user")).to_have_value(SLASHED)
    shows(page, user_state="Absent", past="0.50 s, while the run is at 1.59 s")

    page.goto(f"{stack.url}/#run={finished['run']}&user=car&epoch=300")
    shows_epoch(page, 300)
    shows_user(page, api.get("/users/car", epoch=300, **finished))
    expect(page.locator("#runs")).to_have_value(finished["run"])

    for named, words in {
        "run=20200101-000000-abcdef": "run “20200101-000000-abcdef”, which is not stored",
        "run=<i>": "run “<i>”, which is not stored",
        f"run={run}&user=nobody": "user “nobody”, who is not in this run",
        f"run={run}&epoch=160": "epoch 160, but the run has done only 160",
        "epoch=-1": "“-1” as the epoch",
    }.items():
        page.goto(f"{stack.url}/#{named}")
        shows(page, notes=words)
        shows_epoch(page, 159)
        until(lambda: address(page) == {"run": run, "user": "car"})
        page.click("#notes-close")


def test_the_charts_means_are_the_csvs_over_the_span_and_go_with_their_run(page, stack, api):
    keys = {"epoch_s": 0.1, "aps.count": 4, "users.start_x_m": [130]}
    api.fresh(83, preset="tuned", rival=True, set=keys)
    page.goto(stack.url)
    shows_epoch(page, 82)
    with page.expect_download() as download:
        page.click("#csv")
    rows = list(csv.DictReader(download.value.path().read_text().splitlines()))

    def shows_means(rows):
        labels = {"user-se": "mean", "rival-key": "rival", "perfect-key": "perfect CSI"}
        columns = ("se_net", "se_net_pilots", "se_net_perfect_csi")
        means = [f"{mean(float(row[name]) for row in rows):.2f}" for name in columns]
        for (element, label), figure in zip(labels.items(), means, strict=True):
            expect(page.locator(f"#{element}")).to_have_text(f"{label} {figure}")
        return tuple(means)

    whole = shows_means(rows)
    page.select_option("#window", "5")
    last = shows_means(rows[-50:])
    page.fill("#scrub", "20")
    assert len({whole, last, shows_means(rows[:21])}) == 3

    api.post("/runs", paused=True)
    expect(page.locator("#user-se")).to_have_text("–")
    expect(page.locator("#echo-caption")).to_have_text("")
    expect(page.locator("#rival-key")).to_be_hidden()
