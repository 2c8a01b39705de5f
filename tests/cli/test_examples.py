"""`pilotfree examples`. test_install.py has it out of a wheel."""

from command_line import pilotfree
from service_kit import ROOT


def test_it_copies_and_never_overwrites_in_silence(tmp_path):
    mine, proto = tmp_path / "examples/rush_hour.toml", "proto/pilotfree/v1/fronthaul.proto"
    mine.parent.mkdir()
    mine.write_text("mine")
    assert "rush_hour.toml exists" in pilotfree("examples", cwd=tmp_path, status=2).stderr
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [mine]
    assert mine.read_text() == "mine"

    pilotfree("examples", "--overwrite", cwd=tmp_path)
    for name in ("examples/rush_hour.toml", proto):
        assert (tmp_path / name).read_bytes() == (ROOT / name).read_bytes()
    assert not [*tmp_path.rglob("*.pyc")]
    assert "up to date" in pilotfree("examples", cwd=tmp_path).stdout
    assert "is not a folder" in pilotfree("examples", mine, cwd=tmp_path, status=2).stderr
