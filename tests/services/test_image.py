import runpy

from service_kit import ROOT


def test_the_images_pins_meet_the_projects_requirements():
    lines = (ROOT / "deploy/requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    needs = runpy.run_path(str(ROOT / "deploy/pin.py"))["needed"]()
    unmet = [str(n) for n in needs if n.name not in pins or pins[n.name] not in n.specifier]
    assert not unmet, "run `python deploy/pin.py`"
