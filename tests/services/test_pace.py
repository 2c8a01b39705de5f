import pytest

from pilotfree_world._pace import Pace


def play(pace, speed, rounds, cost_s, now=100.0):
    """Rounds of 50 epochs against a made-up wall clock. Returns when each was opened."""
    opened = []
    for epoch in range(0, 50 * rounds, 50):
        now += max(pace.wait_s(now, epoch, speed), 0) + 0.01  # a sleep always overruns
        pace.open(now, epoch, speed)
        opened.append(now)
        now += cost_s
    return opened


@pytest.mark.parametrize(
    ("speed", "cost_s", "factor"), [(2, 0.1, 2), (2, 0.49, 1), (None, 0.04, 10)]
)
def test_the_clock_keeps_its_speed_if_it_can_and_does_not_drift(speed, cost_s, factor):
    pace = Pace(0.01)
    opened = play(pace, speed, 101, cost_s)
    assert opened[-1] - opened[0] == pytest.approx(50 / factor, abs=0.02)
    assert pace.factor() == pytest.approx(factor, rel=0.01)


def test_a_pause_is_neither_made_up_nor_counted():
    pace = Pace(0.01)
    play(pace, 1, 3, 0.1)
    pace.rest()
    pace.open(500.0, 150, 1)
    assert pace.lap_s(500.1) == pytest.approx(0.1)
    assert pace.wait_s(500.1, 200, 1) == pytest.approx(0.4)
