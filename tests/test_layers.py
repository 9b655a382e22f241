"""Imports run one way, down the layers."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest
from helpers import ROOT

ENGINES = {"duties", "optimize", "roster", "staffing"}
LAYERS = [
    {"__main__"},
    {"cli"},
    {"__init__", "scheduler", "examples"},
    {"database"},
    {"output"},
    {"store"},
    {"operations"},
    {"planning"},
    {"baselines"},  # above the engines, as the constructive method takes their compiled steps
    ENGINES,
    {"check"},
    {"rules"},
    {"files"},
    {"model"},
    {"support"},
]
LEAVES = {"errors", "options", "results", "version"}  # every layer may use these


def imported_names(file):
    """The dotted names that a file imports, inside functions too."""
    package = ".".join(file.relative_to(ROOT).parent.parts)
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.fixture(scope="module")
def uses():
    """For each package or top-level module, the others that it imports."""
    owners = {
        file: file.relative_to(ROOT / "crewdb").with_suffix("").parts[0]
        for file in ROOT.glob("crewdb/**/*.py")
    }
    found = {package: set() for package in owners.values()}
    for file, package in owners.items():
        for name in imported_names(file):
            top, part, *_ = *name.split("."), "__init__"
            if top == "crewdb":
                found[package] |= {part if part in found else "__init__"} - {package}
    return found


def test_every_package_has_a_layer(uses):
    assert set(uses) == LEAVES.union(*LAYERS)


def test_each_layer_imports_only_from_those_below_it(uses):
    upward = [
        f"{package} imports {used}"
        for depth, layer in enumerate(LAYERS)
        for package in layer
        for used in uses[package] - LEAVES.union(*LAYERS[depth + 1 :])
    ]
    assert upward == []


def test_the_leaves_make_no_cycle(uses):
    TopologicalSorter(uses).prepare()  # raises on a cycle


def test_the_checker_reaches_no_engine_even_through_a_leaf(uses):
    reached = {"check"}
    while further := set().union(*map(uses.get, reached)) - reached:
        reached |= further
    assert not reached & ENGINES


def test_no_modules_import_each_other_in_a_circle():
    files = {
        ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
        for file in ROOT.glob("crewdb/**/*.py")
    }

    def module_of(name):
        return name if name in files else name.rpartition(".")[0]

    imports = {
        module: {*map(module_of, imported_names(file))} & files.keys() - {module, "crewdb"}
        for module, file in files.items()
    }
    TopologicalSorter(imports).prepare()  # raises on a cycle


def test_an_operation_prints_nothing_and_reads_no_clock_for_the_date():
    for file in ROOT.glob("crewdb/operations/**/*.py"):
        calls = (
            n.func for n in ast.walk(ast.parse(file.read_text("utf-8"))) if isinstance(n, ast.Call)
        )
        assert not {getattr(call, "id", None) for call in calls} & {"print", "today"}, file
