"""The public names are a promise: they are listed here, documented, and cheap to import."""

import ast
import dataclasses
import doctest
import graphlib
import inspect
import pkgutil
import re
import subprocess
import sys
import typing
from collections import Counter
from importlib import import_module

import grimp
import pytest

import pilotfree
from import_rules import (
    ROOT,
    door,
    imports_behind_doors,
    imports_of,
    is_package,
    modules,
    passes_a_door,
)

PROMISED = {
    "pilotfree": "InputError Results Scenario Simulation compare load_results load_scenario run"
    " sweep",
    "pilotfree.baking": "BakeOptions bake",
    "pilotfree.estimation": "ChannelEstimate Motion Soundings estimate_motion predict_angles"
    " predict_channel",
    "pilotfree.link": "MCS_TABLE Mcs TddPattern block_error_rate choose_mcs effective_sinr_db"
    " harq_error_rate outer_loop_step_db peak_rate_bps reported_sinr_db required_sinr_db"
    " transport_block_bits",
    "pilotfree.plugins": "Choice Coupling Detections Estimator Frame Gate Grid Observation Outlook"
    " Policy Precoder Prediction Reception Scheduler Selector SoundingOutlook SoundingPolicy"
    " Track Tracker",
    "pilotfree.precoding": "PRECODERS Precoder Prediction mmse mr slnr zf",
    "pilotfree.radio": "BistaticPath bistatic_path steering",
    "pilotfree.results": "EstimatedPaths Results Snapshot TrainingExample TrainingSet TruePaths"
    " load_results load_training_set",
    "pilotfree.scenario": "Scenario load_scenario",
    "pilotfree.scheduling": "SCHEDULERS Coupling Frame Scheduler everyone fair",
    "pilotfree.sensing": "Echoes cramer_rao_bound echo estimate",
    "pilotfree.simulation": "Round Simulation Tracks run",
    "pilotfree.studies": "Comparison Table compare sweep",
    "pilotfree.tracking": "Observation Track Tracker make_tracker observe_paths",
}
RETURNED = ("Comparison", "Table")  # users never make one
PACKAGES = ["pilotfree", *(m.name for m in pkgutil.iter_modules(pilotfree.__path__, "pilotfree."))]
NAMES = [(package, name) for package, names in PROMISED.items() for name in names.split()]


def documented(doc, section):
    """The entries of one section of a docstring, by name."""
    block = re.search(rf"^{section}:\n((?: {{4}}.*\n?)+)", doc, re.MULTILINE)
    return dict(re.findall(r"^ {4}(\w+): (.*(?:\n {8}.*)*)", block[1] if block else "", re.M))


def text_below(package, name):
    """The string that follows an assignment, which is its docstring in the reference."""
    home = package
    while is_package(home):
        home = door(home)[name]
    if package == "pilotfree.plugins":  # its files only gather the names
        source = inspect.getsource(import_module(home))
        (home,) = (module for _, module, one in imports_of(source) if one == name)
        return text_below(home, name)
    source = inspect.getsource(import_module(home))
    return re.search(rf'^{name}\b.*\n(?:[ }}\]].*\n)*"""\w', source, re.MULTILINE)


def undocumented(thing):
    doc = inspect.cleandoc(thing.__doc__ or "")
    if not doc or doc.startswith(f"{thing.__name__}("):  # as a dataclass writes by itself
        yield "a docstring"
    if thing is pilotfree.Scenario or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return  # a scenario's keys are in docs/scenario.md
    if dataclasses.is_dataclass(thing):
        fields = {f.name: f.type for f in dataclasses.fields(thing) if f.name[0] != "_"}
        entries = documented(doc, "Attributes")
        yield from fields.keys() ^ entries.keys()
        for name in fields.keys() & entries.keys():
            if re.match(r"numpy\.|NDArray", str(fields[name])) and "[" not in entries[name]:
                yield f"the shape of {name}"
    elif len(given := inspect.signature(thing).parameters) > 1 and thing.__name__ not in RETURNED:
        yield from given.keys() - {"args", "kwargs"} ^ documented(doc, "Args").keys()
    for name, member in vars(thing).items() if inspect.isclass(thing) else ():
        if name[0] != "_" and hasattr(member, "__get__") and not inspect.getdoc(member):
            yield name


def classes_in(annotation):
    if inspect.isclass(annotation) and annotation.__module__.startswith("pilotfree"):
        yield annotation
    for part in annotation if isinstance(annotation, list) else typing.get_args(annotation):
        yield from classes_in(part)


def test_a_package_is_either_promised_or_says_that_it_is_internal():
    packages = {name: import_module(name) for name in PACKAGES}
    public = {name: p.__all__ for name, p in packages.items() if "Internal:" not in p.__doc__}
    assert public == {name: names.split() for name, names in PROMISED.items()}
    assert [name for name, p in packages.items() if not p.__all__] == ["pilotfree.v1"]  # no code
    assert all(dir(packages[name]) == sorted(names) for name, names in public.items())


def test_every_name_of_every_door_is_there():
    doors = {name: door(name) for name in modules() if is_package(name)}
    assert sum(map(len, doors.values())) > 400
    for package, names in doors.items():
        assert [name for name in names if not hasattr(import_module(package), name)] == []
    for package, name in NAMES:
        assert name in doors[package]


@pytest.mark.parametrize(
    ("importer", "code", "passes"),
    [
        ("pilotfree.cpu._cpu", "from pilotfree.radio import Links", False),
        ("pilotfree.cpu._cpu", "from pilotfree.radio._links import Links", True),
        ("pilotfree.cpu._cpu", "from pilotfree.radio import _links", True),
        ("pilotfree.cpu._cpu", "import pilotfree.radio._links", True),
        ("pilotfree.cpu._cpu", "from pilotfree.cpu.planning import Planner", False),
        ("pilotfree.cpu._cpu", "from pilotfree.cpu.planning._planner import Planner", True),
        ("pilotfree.cpu.planning._agenda", "from pilotfree.cpu._state import CpuState", False),
        ("pilotfree.baking._bake", "from pilotfree.world.geometric import PATHS", True),
        ("pilotfree_cli._up", "from pilotfree_ap._host import Host", True),
        ("", "from pilotfree import radio", False),
    ],
)
def test_the_rule_of_the_doors(importer, code, passes):
    ((_, module, name),) = imports_of(code)
    assert passes_a_door(importer, module, name) == passes


def test_the_examples_import_only_promised_names():
    sources = [path.read_bytes() for path in ROOT.glob("examples/**/*.py")]
    used = {(module, name) for code in sources for _, module, name in imports_of(code) if name}
    assert used
    assert {(module, name) for module, name in used if module != "pilotfree.v1"} <= set(NAMES)


def test_no_two_classes_of_the_library_share_a_name():
    library = (path for name, path in modules().items() if name.startswith("pilotfree."))
    nodes = (node for path in library for node in ast.parse(path.read_bytes()).body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []


def test_every_public_name_field_and_argument_is_documented():
    missing = {}
    for package, name in NAMES:
        thing = getattr(import_module(package), name)
        if inspect.isfunction(thing) or isinstance(thing, type):
            missing[name] = list(undocumented(thing))
        elif not text_below(package, name):
            missing[name] = ["a docstring"]
    assert {name: gaps for name, gaps in missing.items() if gaps} == {}


def test_a_public_field_holds_no_private_class():
    things = [getattr(import_module(package), name) for package, name in NAMES]
    fields = [f for t in things if dataclasses.is_dataclass(t) for f in dataclasses.fields(t)]
    held = [kind for field in fields if field.name[0] != "_" for kind in classes_in(field.type)]
    assert held
    assert [kind for kind in held if kind not in things] == []


@pytest.mark.parametrize(
    "package",
    [
        "estimation",
        "link",
        "precoding",
        "scheduling",
        "tracking",
        "radio._geometry",
        "radio._steering",
    ],
)
def test_the_examples_in_the_docstrings_hold(package):
    result = doctest.testmod(import_module(f"pilotfree.{package}"))
    assert result.attempted
    assert not result.failed


def test_importing_a_package_loads_none_of_its_modules():
    code = f"import sys, {', '.join(PACKAGES)}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {m for m in loaded if m.startswith("pilotfree")} == set(PACKAGES)


def test_no_module_imports_itself_by_way_of_others():
    services = [f"pilotfree_{name}" for name in ("ap", "cli", "cpu", "dashboard", "world")]
    graph = grimp.build_graph("pilotfree", *services, cache_dir=None)  # late imports count too
    for importer, module in imports_behind_doors():
        graph.add_import(importer=importer, imported=module)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) > 200
