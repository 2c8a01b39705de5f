"""What a data link cannot carry is refused, by the key at fault and with a way out."""

import pytest

from pilotfree import InputError, load_scenario


@pytest.mark.parametrize(
    ("preset", "keys", "words"),
    [
        ("tuned", {"link.model": "nr"}, 'link.model: .*"geometric".*`nr-motorway`'),
        ("motorway", {"link.model": "nr"}, "radio.subcarriers: .*512; set 516"),
        ("motorway", {"traffic.model": "files"}, 'traffic.model: only link.model = "nr"'),
        ("motorway", {"sensing.power_fraction": 1}, "sensing.power_fraction: must be less than 1"),
        ("tuned", {"csi.source": "pilots"}, 'csi.source: "pilots" .*`nr-motorway`'),
        ("street", {"csi.source": "codebook"}, 'csi.source: "codebook" .*`nr-street`'),
        ("nr-motorway", {"csi.source": "hybrid", "csi.policy": "adaptve"}, "mean 'adaptive'"),
        ("nr-motorway", {"sensing.scheme": "ses"}, 'sensing.scheme: .*"ss-sew"'),
        ("nr-motorway", {"radio.subcarriers": 4096}, "radio.subcarriers: .*set 4092"),
        ("nr-motorway", {"radio.subcarrier_spacing_khz": 100}, "spacing_khz: .*120, .* not 100"),
        ("nr-motorway", {"radio.subcarrier_spacing_khz": 960}, "spacing_khz: .*echoes are sought"),
        ("nr-motorway", {"link.pattern": "DDDU"}, "link.pattern: .*special slot.*'DDDU'"),
        ("nr-motorway", {"link.pattern": "DDDDSUU"}, "epoch_s: .*0.875 ms; set it to 0.009625"),
        ("nr-motorway", {"link.pattern": "DDSU"}, "sensing.symbols: .*52 .* the 38 downlink"),
        ("nr-motorway", {"link.pattern": "SU", "link.special_downlink": 0}, "no downlink symbol"),
        (
            "nr-motorway",
            {"link.pattern": "D" * 120 + "SU", "radio.subcarrier_spacing_khz": 15},
            "link.pattern: its period takes 0.122 s",
        ),
        ("nr-motorway", {"link.special_downlink": 14}, "link.special_downlink"),
        ("nr-motorway", {"link.overhead": 18}, "link.overhead"),
        ("nr-motorway", {"epoch_s": 0.0001}, "epoch_s: .*set it to 0.000625"),
        ("nr-motorway", {"epoch_s": 0.5}, "epoch_s: .*at most 0.1"),
        ("nr-motorway", {"traffic.file_mb": 0}, "traffic.file_mb"),
        ("nr-motorway", {"traffic.arrivals": "absent.csv"}, "traffic.arrivals.*no such file"),
    ],
)
def test_the_error_names_the_key(preset, keys, words):
    with pytest.raises(InputError, match=words):
        load_scenario(preset, keys)


@pytest.mark.parametrize("epoch_s", [0.01, 0.1])
@pytest.mark.parametrize("pattern", ["DDDDSUU", "D" * 120 + "SU"])
def test_the_epoch_that_an_error_suggests_is_taken(pattern, epoch_s):
    with pytest.raises(InputError, match="whole TDD periods") as refusal:
        load_scenario("nr-motorway", {"link.pattern": pattern, "epoch_s": epoch_s})
    suggested_s = float(str(refusal.value).split("set it to ")[1].split(",")[0])
    load_scenario("nr-motorway", {"link.pattern": pattern, "epoch_s": suggested_s})
