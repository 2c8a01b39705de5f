"""Who plays in a comparison, and its table and picture on planted figures."""

import warnings

import numpy as np
import pytest
from scipy import stats

import pilotfree
from pilotfree.scenario import as_toml
from pilotfree.studies import Comparison, Outcome, line_up, parse_contenders
from pilotfree.studies._points import Finished

ZF = {"csi.source": "hybrid", "precoding.method": "zf"}


def played(lineup):
    return {point.values["contender"]: point.jobs[0].scenario for point in lineup.sweep.points}


def warned(source="nr-motorway", overrides=None, **choices):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        lineup = line_up(source, overrides or {}, [0], **choices)
    return played(lineup), [str(each.message) for each in caught]


def test_the_default_plays_every_source_and_the_rival_once_with_no_warning():
    scenarios, notes = warned(overrides={"pilots.rival": "fixed", "csi.staleness": 0.3})
    assert notes == []
    assert list(scenarios) == [
        *("radar", "pilots 20 ms", "pilots 100 ms", "pilots 500 ms", "pilots adaptive 0.3"),
        *("hybrid 20 ms", "hybrid 100 ms", "hybrid 500 ms", "hybrid adaptive 0.3"),
        *("codebook 20 ms", "codebook 100 ms", "codebook 500 ms"),
    ]
    assert [name for name, each in scenarios.items() if each.pilots.baseline] == ["radar"]
    keys = {"csi.source": "hybrid", "csi.policy": "adaptive", "csi.staleness": 0.3}
    by_hand = pilotfree.load_scenario(
        "nr-motorway", keys | {"epochs": 500, "pilots.rival": "fixed"}
    )
    assert scenarios["hybrid adaptive 0.3"].model_dump() == by_hand.model_dump()


@pytest.mark.parametrize("epochs", [70, None])
def test_the_users_length_and_wish_for_no_rival_hold(epochs):
    scenarios, _ = warned(overrides={"epochs": epochs, "pilots.baseline": False})
    assert {(each.epochs, each.pilots.baseline) for each in scenarios.values()} == {(epochs, False)}


def test_more_contenders_and_seeds_keep_every_run():
    few = line_up("nr-motorway", {"csi.staleness": 0.2}, [0], ["hybrid"], [100])
    more = line_up("nr-motorway", {}, [0, 1], None, [20, 100.0], [0.05, 0.2], {"zf": ZF})
    assert {job.name for job in few.sweep.jobs} < {job.name for job in more.sweep.jobs}


@pytest.mark.parametrize("stored", [False, True])
def test_a_files_csi_keys_are_replaced_aloud_and_kept_for_the_users_own(tmp_path, stored):
    path = tmp_path / "mine.toml"
    path.write_text('preset = "nr-motorway"\n[csi]\nsource = "pilots"\ninterval_ms = 70\n')
    if stored:
        path.write_text(as_toml(pilotfree.load_scenario(path)), "utf-8")
    scenarios, notes = warned(path, own={"as written": {}})
    assert [note.split("`")[1] for note in notes] == ["csi.source", "csi.interval_ms"]
    assert all(note.startswith(f"{path}, line ") for note in notes)
    assert scenarios["as written"].csi == pilotfree.load_scenario(path).csi
    assert scenarios["radar"].csi == pilotfree.load_scenario("nr-motorway").csi


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        ({"overrides": {"csi.staleness": 0.2}, "sources": ["codebook"]}, "no contender plays"),
        ({"overrides": {"pilots.interval_ms": 2}}, "`pilots.interval_ms` has no effect"),
        ({"own": {"mine": {"csi.policy": "adaptive"}}}, "`mine`: `csi.policy` has no effect"),
    ],
)
def test_a_key_that_no_one_heeds_gives_one_warning(arguments, note):
    (given,) = warned(**arguments)[1]
    assert note in given


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"scenario": "motorway"}, "preset `nr-motorway`"),
        ({"scenario": "tuned", "sources": ["radar"]}, "preset `nr-motorway`"),
        ({"overrides": {"CSI.Source": "pilots"}}, "--sources"),
        ({"overrides": {"csi.interval_ms": 100}}, "--intervals"),
        ({"overrides": {"csi.policy": "adaptive"}}, "--contender"),
        ({"overrides": {"parameters.sounding.gain": 2}}, "--contender"),
        ({"overrides": {"csi.staleness": 0.2}, "staleness": [0.1]}, "--staleness"),
        ({"sources": "pilots"}, "expected a list"),
        ({"sources": ["sonar"]}, "sources: `csi.source` must be"),
        ({"sources": []}, "nothing to compare"),
        ({"intervals_ms": [20, -1]}, "greater than 0"),
        ({"intervals_ms": range(1, 10**9)}, "room for 8"),
        ({"intervals_ms": []}, "`codebook` has no rate"),
        ({"contenders": ["zf"]}, "must map names"),
        ({"contenders": {"rival": ZF}}, "uses that name"),
        ({"contenders": {" ": ZF}}, "1 to 40"),
        ({"contenders": {"mine": {"seed": 1}}}, "same seeds"),
        ({"contenders": {"mine": {"precoding.method": "nowhere:f"}}}, "`mine`: .* cannot load"),
        ({"seeds": 100_000}, "limit is 200000"),
    ],
)
def test_what_cannot_be_compared_is_refused_before_anything_runs(tmp_path, arguments, cause):
    with pytest.raises(pilotfree.InputError, match=cause):
        pilotfree.compare(**arguments, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_contender_is_read_from_a_command_line():
    text = " my one : csi.policy=my:policy, users.start_x_m=[1,2],parameters.sounding.Gain=2"
    keys = {"csi.policy": "my:policy", "users.start_x_m": [1, 2], "parameters.sounding.Gain": 2}
    assert parse_contenders([text, "plain:"]) == {"my one": keys, "plain": {}}
    for texts in (["csi.policy=my:policy"], ["a:", "a:"], ["a:epochs=1,epochs=2"], ["a:epochs"]):
        with pytest.raises(pilotfree.InputError, match="--contender"):
            parse_contenders(texts)


def planted(sources, files, failing):
    """Six seeds of radar, `pilots 100 ms` and the user's `_$zf`, whose first may fail."""
    overrides = {} if files else {"traffic.model": "always"}
    lineup = line_up("nr-motorway", overrides, list(range(6)), sources, [100], [], {"_$zf": ZF})
    rng = np.random.default_rng(0)
    mbps = rng.normal(300, 30, 6) + rng.normal([[0], [10], [-20]], 2, (3, 6))

    def outcome(index, value):
        figures = {"throughput_mbps_mean": value, "throughput_mbps_p5": value / 2}
        figures |= {"soundings_per_user_s": 10.0 * index**4, "user_time_s": 20.0}
        figures |= {"uplink_energy_j": 1e-3 * (index + 1), "fronthaul_bytes": 4e4 * 10**index}
        figures |= {"throughput_perfect_csi_mbps_mean": value + 70}
        figures |= {"throughput_pilots_mbps_mean": None if index else value * 1.1}
        times = {"file_time_ms_p50": 4000 / value, "file_time_ms_p95": 10.0 * 9**index}
        return Outcome(figures | (times if files else {}))

    finished = [
        Finished(point, [outcome(index, value) for value in mbps[index]])
        for index, point in enumerate(lineup.sweep.points)
    ]
    finished[2].outcomes[:failing] = [Outcome(error="broken")] * failing
    return Comparison(lineup, finished), mbps


@pytest.mark.parametrize(("sources", "first"), [(["pilots", "radar"], 0), (["pilots"], 1)])
def test_differences_are_paired_with_the_reference_as_scipy_pairs_them(sources, first):
    comparison, mbps = planted(sources, files=True, failing=1)
    names = ["radar", "pilots 100 ms", "_$zf", "rival", "perfect CSI"][first:]
    assert [row["contender"] for row in comparison] == names
    assert [row["contender"] for row in comparison if row["role"] == "reference"] == names[:1]
    for name, ours in (("_$zf", mbps[2, 1:]), ("rival", mbps[0] * 1.1)):
        row, expected = comparison.row(name), stats.ttest_rel(ours, mbps[first, -len(ours) :])
        found = [row[f"throughput_mbps_mean_diff_ci_{end}"] for end in ("low", "high")]
        assert found == pytest.approx(expected.confidence_interval())
        assert row["throughput_mbps_mean"] == pytest.approx(ours.mean())
        assert row["throughput_mbps_mean_pairs"] == len(ours)
    own = comparison.row("_$zf")
    assert (own["uplink_uj_per_user_s"], own["fronthaul_kb_per_user_s"]) == pytest.approx(
        (150, 200)
    )
    assert (own["seeds"], own["failed"], comparison.failures) == (5, 1, [("_$zf", "broken")])
    assert f"{own['throughput_mbps_mean_diff']:+.1f} ± " in str(comparison)


@pytest.mark.parametrize(("files", "failing"), [(True, 1), (False, 6)])
def test_the_picture_shows_the_tables_figures(files, failing):
    comparison, mbps = planted(["radar", "pilots"], files, failing)
    figure = comparison.plot()
    assert len(figure.axes) == (12 if files else 6)
    legend = figure.legends[0]
    assert ("no files" in legend.get_title().get_text().replace("\n", " ")) != files
    assert "_$zf" in [text.get_text() for text in legend.get_texts()]
    difference = stats.ttest_rel(mbps[1], mbps[0]).confidence_interval()
    for panel, cost in zip(figure.axes, (10, 100, 20), strict=False):
        drawn = {line.get_gid(): line.get_xydata() for line in panel.lines}
        assert drawn["pilots 100 ms"][0] == pytest.approx([cost, mbps[1].mean()])
        bar = drawn["interval of pilots 100 ms"][:, 1]
        assert bar - mbps[0].mean() == pytest.approx(difference)
        assert drawn["rival"][:, 1] == pytest.approx(mbps[0].mean() * 1.1)
        assert drawn["perfect CSI"][:, 1] == pytest.approx(mbps[0].mean() + 70)
    for panel in figure.axes:  # with a cost of zero, and gains far apart
        (left, right), (low, high) = panel.get_xlim(), panel.get_ylim()
        points = [line.get_xydata()[0] for line in panel.lines if len(line.get_xdata()) == 1]
        assert sum(left < x < right and low < y < high for x, y in points) >= 3 + (failing < 6)
