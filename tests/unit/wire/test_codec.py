import runpy
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, strategies as st

import wire_samples as samples
from pilotfree.messages import EchoMap, Scene, _round, _soundings, plan_bytes, report_bytes
from pilotfree.radio import Gate, Measurement
from pilotfree.wire import _codec as codec
from pilotfree.wire._arrays import pack, unpack
from pilotfree.wire._v1 import air_pb2, fronthaul_pb2 as pb, world_pb2

SEEDS = st.integers(0, 2**32)
BITS = st.just(0) | st.integers(2, 32)


@given(st.sampled_from([samples.plan, samples.keyed_plan, samples.sounding_plan]), SEEDS, BITS)
def test_a_plan_survives_the_wire_at_its_stated_size(sample, seed, bits):
    plan = sample(seed, bits)
    data = codec.encode_plan(plan).SerializeToString()
    assert plan_bytes(plan) == len(data)
    samples.assert_same(plan, codec.decode_plan(pb.ApPlan.FromString(data)))


@pytest.mark.parametrize("bits", [0, 4])
def test_an_ap_that_knows_no_key_frames_is_sent_the_same_beams_in_full(bits):
    plan = samples.keyed_plan(1, bits)
    message = codec.encode_plan(plan, key_frames=False)
    assert not message.HasField("key_frames")
    samples.assert_same(plan.data_beams, codec.decode_plan(message).data_beams)


@pytest.mark.parametrize("bits", range(2, 33))
def test_quantised_beams_are_exact_at_every_width(bits):
    for seed in range(5):
        plan = samples.plan(seed, bits)
        samples.assert_same(plan, codec.decode_plan(codec.encode_plan(plan)))


@given(st.sampled_from([samples.report, samples.links_report, samples.beams_report]), SEEDS, BITS)
def test_a_report_survives_the_wire_at_its_stated_size(sample, seed, bits):
    report = sample(seed, bits)
    data = codec.encode_report(report).SerializeToString()
    assert report_bytes(report) == len(data)
    samples.assert_same(report, codec.decode_report(pb.Report.FromString(data)))


@given(st.integers(2, 32), st.data())
def test_packing_matches_integer_arithmetic(bits, data):
    codes = data.draw(st.lists(st.integers(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)))
    number = sum((code % 2**bits) << (bits * place) for place, code in enumerate(codes))
    packed = pack(np.array(codes, np.int64), bits)
    assert packed == number.to_bytes(-(-bits * len(codes) // 8), "little")
    assert unpack(packed, bits, len(codes)).tolist() == codes


def test_a_code_that_does_not_fit_is_not_wrapped():
    with pytest.raises(ValueError, match="4 bits"):
        pack(np.array([8]), 4)


@pytest.mark.parametrize(
    ("kind", "message", "implied"),
    [
        (_round.ApPlan, pb.ApPlan, ""),
        (_round.Report, pb.Report, "asked"),  # the CPU's own
        (_soundings.SoundingOrder, pb.SoundingOrder, ""),
        (_soundings.LinkEstimates, pb.LinkEstimates, "delay_s sin_angle"),  # in `values`
        (_soundings.BeamReport, pb.BeamReport, ""),
        (_soundings.Uplink, air_pb2.Reception, ""),
        (Gate, pb.Gates, "delay_s doppler_hz sin_angle"),  # in `bounds`
        (Measurement, pb.Measurement, "rx delay_s doppler_hz sin_angle"),  # in `values`
        (_round.Emission, air_pb2.Emission, ""),
        (Scene, air_pb2.Scene, ""),
        (EchoMap, air_pb2.Picture, "ap epoch"),  # in its report
        (_round.Arrival, world_pb2.Arrival, ""),
        (_round.Demand, world_pb2.Demand, ""),
        (_round.Schedule, world_pb2.Schedule, ""),
        (_round.Feedback, world_pb2.Feedback, ""),
    ],
)
def test_every_field_of_a_message_has_a_place_in_the_contract(kind, message, implied):
    left = {field.name for field in fields(kind)} - set(message.DESCRIPTOR.fields_by_name)
    assert left == set(implied.split())


def test_the_codec_needs_no_grpc():
    code = "import sys, pilotfree.wire._codec; sys.exit('grpc' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_generated_code_matches_the_contracts(tmp_path):
    script = runpy.run_path(str(Path(__file__).parents[3] / "proto/generate.py"))
    script["generate"](tmp_path)
    kept = {path.name: path.read_text() for path in script["PACKAGE"].glob("*_pb2.py*")}
    assert kept == {path.name: path.read_text() for path in tmp_path.iterdir()}
