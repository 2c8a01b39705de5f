"""Whatever bytes come in, a decoder gives a sound message or raises WireError."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import wire_samples as samples
from pilotfree.messages import (
    Arrival,
    Demand,
    EchoMap,
    Emission,
    Feedback,
    Scene,
    Schedule,
    SoundingOrder,
    Uplink,
)
from pilotfree.serving import parse
from pilotfree.wire import (
    WireError,
    _air_codec as air,
    _codec as codec,
    check_emission,
    check_report,
    check_schedule,
    decode_uplink,
    encode_uplink,
)

rng = np.random.default_rng(0)
PLAN = samples.plan(3)
DEMAND = Demand(7, 9, (0, 1, 2), (1,), (Arrival(2, rng.normal(size=4), np.eye(4)),), (2,), (2**33,))
SCHEDULE = Schedule(7, 8, (0, 1), (2,), (3, 0), (1,), (0,))
EMISSION = Emission(1, 7, (1,), np.full((1, 1, 4), 1j), (2,), np.full((1, 4), 0.5 + 0j))
SCENE = Scene(
    *(3, 7, np.array([2, 0]), rng.normal(size=2), rng.normal(size=(2, 4)) * 1j),
    *(np.array([0, 1, 1]), np.array([-1, 2, 3]), np.array([5, 2**40, 0])),
    *(rng.normal(size=3), rng.normal(size=3), rng.normal(size=3) * 1j, 2**63 - 1, 0),
)
PICTURE = EchoMap(3, 7, np.arange(3.0), np.arange(2.0), rng.normal(size=(3, 2))), samples.report(1)


def checked_report(message):
    report = codec.decode_report(message)
    check_report(report, replace(PLAN, epoch=7), 4, (0, 1, 2))
    for found in report.measurements:
        spread = np.sqrt(np.diag(found.covariance))
        assert np.linalg.eigvalsh(found.covariance / np.outer(spread, spread)).min() > 0
    return report


def checked(decode, check, *context):
    def both(message):
        check(value := decode(message), *context)
        return value

    return both


CASES = {
    "plan": (PLAN, codec.encode_plan, codec.decode_plan),
    "quantised plan": (samples.plan(3, 5), codec.encode_plan, codec.decode_plan),
    "key frames": (samples.keyed_plan(3), codec.encode_plan, codec.decode_plan),
    "quantised key frames": (samples.keyed_plan(3, 5), codec.encode_plan, codec.decode_plan),
    "report": (samples.report(1, targets=2), codec.encode_report, checked_report),
    "quantised report": (samples.report(1, 7, targets=2), codec.encode_report, checked_report),
    "emission": (
        EMISSION,
        air.encode_emission,
        checked(air.decode_emission, check_emission, SCHEDULE, 4),
    ),
    "schedule": (
        SCHEDULE,
        air.encode_schedule,
        checked(air.decode_schedule, check_schedule, DEMAND, 4),
    ),
    "schedule with predictions": (
        replace(SCHEDULE, expected_sinr=np.array([[0.0, 31.5]])),
        air.encode_schedule,
        checked(air.decode_schedule, check_schedule, DEMAND, 4),
    ),
    "schedule with a sounding": (
        replace(SCHEDULE, sounding=SoundingOrder((0, 2), (5, 0), 2), hearing=(1, 3), woken=(2,)),
        air.encode_schedule,
        air.decode_schedule,
    ),
    "links": (samples.links_report(1), codec.encode_report, codec.decode_report),
    "uplink": (
        Uplink(
            3,
            7,
            rng.normal(size=(4, 2)) * 1j,
            np.arange(2),
            np.ones(2),
            samples.beams_report(2).beams,
        ),
        encode_uplink,
        decode_uplink,
    ),
    "scene": (SCENE, air.encode_scene, air.decode_scene),
    "demand": (DEMAND, air.encode_demand, air.decode_demand),
    "feedback": (Feedback(7, np.arange(2), np.ones(2)), air.encode_feedback, air.decode_feedback),
    "picture": (PICTURE, lambda pair: air.encode_picture("run", *pair), air.decode_picture),
    "picture before and after": (
        (replace(PICTURE[0], before_db=rng.normal(size=(3, 2))), PICTURE[1]),
        lambda pair: air.encode_picture("run", *pair),
        air.decode_picture,
    ),
}
EDITS = st.tuples(
    st.integers(0, 40) | st.integers(0, 10_000), st.integers(0, 2), st.binary(max_size=9)
)


@pytest.mark.parametrize("case", CASES)
def test_a_sound_message_passes_unchanged(case):
    value, encode, decode = CASES[case]
    message = encode(value)
    samples.assert_same(value, decode(parse(type(message), message.SerializeToString())))


@pytest.mark.parametrize("case", CASES)
@settings(max_examples=100)
@given(st.lists(EDITS, min_size=1, max_size=3))
def test_damaged_bytes_are_refused_or_sound(case, edits):
    value, encode, decode = CASES[case]
    message = encode(value)
    data = bytearray(message.SerializeToString())
    for place, cut, new in edits:
        place %= len(data) + 1
        data[place : place + (len(new) if cut else 1)] = new
    try:
        decoded = decode(parse(type(message), bytes(data)))
    except WireError:
        return
    if case in ("quantised plan", "quantised key frames"):
        decoded = decode(encode(decoded))  # a beam whose peak is not the top code is rounded anew
    samples.assert_same(decoded, decode(encode(decoded)))


@pytest.mark.parametrize(
    ("sinr", "reason"), [([1.0], "shape"), ([1, -1], "out_of_range"), ([1, np.nan], "not_finite")]
)
def test_the_expected_sinr_must_fit_the_served_users(sinr, reason):
    message = air.encode_schedule(replace(SCHEDULE, expected_sinr=np.array([sinr])))
    with pytest.raises(WireError) as refusal:
        check_schedule(air.decode_schedule(message), DEMAND, 4)
    assert refusal.value.reason == reason


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"served": (2,)}, "unknown_user"),
        ({"served": (1, 1), "data_beams": np.ones((1, 2, 4))}, "shape"),
        ({"data_beams": np.ones((2, 1, 4))}, "shape"),
        ({"epoch": 6}, "shape"),
        ({"sensing_beams": np.full((1, 4), 1e200)}, "out_of_range"),
    ],
)
def test_an_emission_must_fit_the_schedule(change, reason):
    with pytest.raises(WireError) as refusal:
        check_emission(replace(EMISSION, **change), SCHEDULE, 4)
    assert refusal.value.reason == reason
