import pytest

from pilotfree.core import _progress


def test_a_notebook_gets_one_output_that_is_redrawn_twice_a_second(monkeypatch):
    shown, clock = [], iter(range(10**6))
    display = pytest.importorskip("IPython.core.display_functions")
    monkeypatch.setattr(display, "display", lambda data, **how: shown.append((data, how)))
    monkeypatch.setattr("rich.console._is_jupyter", lambda: True)
    monkeypatch.setattr(
        _progress, "time", type("Clock", (), {"monotonic": lambda: next(clock) / 100})
    )
    with _progress.progress_bar("epochs") as tell:
        for done in range(1000):
            tell(done, 1000)
    assert len({how["display_id"] for _, how in shown}) == 1
    assert [bool(how.get("update")) for _, how in shown].count(False) == 1
    assert 15 < len(shown) < 25
    assert "<progress" in shown[-2][0]["text/html"]
    assert shown[-1][0] == {"text/plain": ""}
