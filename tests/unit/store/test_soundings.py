"""Every sounding is kept in brief, and its reports only with a recording."""

from dataclasses import replace

import numpy as np
import pytest

from pilotfree.messages import BeamReport, LinkEstimates, Report
from pilotfree.store import _pieces, connect, first_soundings
from redis_server import redis_server
from store_kit import State, Writers, logs
from wire_samples import assert_same


@pytest.fixture
def client(tmp_path):
    with redis_server(tmp_path) as url, connect(url) as client:
        yield client


def heard(ap, gain):
    covariance = np.full((1, 256), gain, complex)
    links = LinkEstimates(np.array([1]), covariance, np.zeros(1), np.zeros(1), np.ones((1, 2)))
    return Report(ap, 0, (), sounding=True, links=links)


REPORTS = tuple(map(heard, range(6), [1e-9, 0.0, 1e-7, 1e-12, 1e-8, 1e-10]))


def play(writers, epoch, reports=REPORTS, recorded=False):
    """A round of two epochs, at whose end user 1 sounds."""
    truth, tracks = logs(epoch, epoch + 2)
    truth = replace(truth, channel=np.ones(1)) if recorded else truth
    sounded, hearing = np.array([False, True]), np.array([True, False, True])
    tracks = replace(tracks, sounded=sounded, hearing=hearing, soundings=reports)
    writers.beat()
    writers.ledger.stage(writers.run, 7, truth, [])
    writers.journal.commit(7, tracks, None, State(epoch + 2), [0], recorded=recorded)


def test_a_record_has_the_four_strongest_links_and_is_trimmed_with_the_history(client):
    writers = Writers(client, history_epochs=4)
    for epoch in (0, 2, 4):
        play(writers, epoch)
    play(writers, 6, (Report(2, 6, (), beams=(BeamReport(1, (2, 0), (9, 4), (-61, -75)),)),))
    sounding, sweep = first_soundings(writers.store, writers.run, range(8), 9)
    assert (sounding.epoch, sounding.users, sounding.hearing) == (5, (1,), (0, 2))
    assert sounding.links[:, [1, 3]].tolist() == [[2, -70], [4, -80], [0, -90], [5, -100]]
    assert sweep.links.tolist() == [[1, 2, 9, -61], [1, 0, 4, -75]]
    assert [one.epoch for one in writers.store.soundings(writers.run, 0, 7)] == [5]
    assert writers.status.totals.soundings == 4


@pytest.mark.parametrize("recorded", [False, True])
@pytest.mark.parametrize("piece_bytes", [_pieces.PIECE_BYTES, 5000])
def test_whole_reports_take_room_only_in_a_recording(client, recorded, piece_bytes, monkeypatch):
    monkeypatch.setattr(_pieces, "PIECE_BYTES", piece_bytes)
    writers = Writers(client)
    play(writers, 0, recorded=recorded)
    found = writers.store.latest(writers.run)
    assert found.tracks.soundings == ()
    assert_same(writers.store.recorded_tracks(writers.run, found).soundings, REPORTS * recorded)
    stored = sum(map(client.memory_usage, client.keys(f"*{writers.run}*")))
    assert (stored > sum(report.links.covariance.nbytes for report in REPORTS)) == recorded
