"""Imports run one way. Those inside functions, and those for types only, count too."""

import grimp
import networkx as nx
import pytest

#: Each imports only those below it. Those on one line do not import each other.
LAYERS = [
    ["top.cli"],
    ["top.api"],
    ["top.report"],
    ["top.runs", "top.catalog"],
    ["top.formats", "exact", "heuristics", "validation"],
    ["top.problem"],
]


@pytest.fixture(scope="module")
def imports():
    graph = grimp.build_graph("top", "heuristics", "exact", "validation", cache_dir=None)
    return [
        (module, other)
        for module in graph.modules
        for other in graph.find_modules_directly_imported_by(module)
    ]


def test_there_is_no_circle(imports):
    assert [
        circle for circle in nx.strongly_connected_components(nx.DiGraph(imports)) if len(circle) > 1
    ] == []


def test_the_layers_hold(imports):
    depths = {package: depth for depth, layer in enumerate(LAYERS) for package in layer}

    def package(module):
        return next((name for name in depths if f"{module}.".startswith(f"{name}.")), None)

    across = [(a, b) for a, b in imports if package(a) and package(b) and package(a) != package(b)]
    assert len(across) > 100
    assert [(a, b) for a, b in across if depths[package(a)] >= depths[package(b)]] == []
    assert [(a, b) for a, b in imports if b == "top" and package(a) not in (None, "top.cli")] == []
