"""The parts of the edge search: no cut and no dual may exclude a solution."""

from itertools import pairwise

import numpy as np
import pytest

import top
from exact.board import Board
from exact.edges.cuts import Cuts
from exact.edges.domain import Domain
from exact.edges.graph import EdgeGraph
from exact.edges.lp.prices import Duals, Prices
from exact.edges.lp.relaxation import Relaxation
from exact.edges.separation.separator import Separator
from exact.edges.separation.support import Support
from exact.edges.tours import follow
from exact.edges.tree.search import EdgeSearch
from exact.evidence.journal import Journal
from exact.routes.settings import Settings as RouteSettings
from exact.routes.tree.search import RouteSearch
from tests.oracle import random_instance
from top.problem.clock import Clock
from top.problem.network import Network


def random_solution(network, rng):
    routes, stops = [], rng.permutation(np.arange(1, network.size - 1)).tolist()
    for _ in range(rng.integers(1, network.vehicles + 1)):
        route = []
        for stop in list(stops):
            if rng.random() < 0.8 and network.fits([*route, stop]):
                route.append(stop)
                stops.remove(stop)
        routes += [tuple(route)] * bool(route)
    return routes


def as_support(graph, routes):
    arcs = np.array([arc for route in routes for arc in pairwise((0, *route, graph.network.size - 1))])
    edges, uses = np.unique(graph.edges_along(*arcs.T), return_counts=True)
    return Support(graph, np.bincount(arcs[:, 0], minlength=graph.size) * 1.0, edges, uses * 1.0)


def graphs_with_solutions(count):
    for seed in range(count):
        instance, rng = random_instance(seed, 10), np.random.default_rng(seed)
        graph = EdgeGraph(network := Network(instance.replace(required=None)))
        least = 2 if graph.closed and graph.vehicles == 1 else 1  # single stops are then tried apart
        solutions = [random_solution(network, rng) for _ in range(30)]
        if solutions := [routes for routes in solutions if sum(map(len, routes)) >= least]:
            yield graph, solutions, rng


def cuts_of_the_lp(graph, used):
    """All that a few rounds find, with no reward demanded."""
    lp, domain, separator = Relaxation(graph, Clock()), Domain.of(graph), Separator(0, 1.0, used)
    lp.add_edges(domain.edges)
    for _ in range(8):
        lp.confine(domain)
        lp.solve()
        lp.add_cuts(separator.separate(Support(graph, lp.visits, lp.edges, lp.uses), domain, 0.0, True, True))
    return lp.cuts


def test_no_cut_excludes_a_solution_and_its_edges_spell_it_out():
    used = set()
    for graph, solutions, _ in graphs_with_solutions(150):
        cuts = cuts_of_the_lp(graph, used)
        for routes in solutions:
            support = as_support(graph, routes)
            assert support.violations(cuts).max(initial=0) < 1e-9, graph.network.instance.name
            assert {frozenset(route) for route in follow(support)} == set(map(frozenset, routes))
    assert {"subtour cuts", "edge cuts", "end cuts", "budget cuts", "conflict cuts", "blossom cuts"} <= used


def test_any_duals_bound_every_solution_and_fix_nothing_that_it_needs():
    narrowed = 0
    for graph, solutions, rng in graphs_with_solutions(100):
        cuts, domain, scale = cuts_of_the_lp(graph, set()), Domain.of(graph), graph.rewards.max() or 1.0
        tails, heads = -scale * rng.random((2, graph.size))
        of_cuts = 0.05 * scale * rng.random(cuts.size)
        duals = Duals(tails, heads if graph.directed else tails, scale * rng.random(), cuts, of_cuts)
        prices = Prices(graph, domain, duals, graph.rewards)
        plain = duals.tails[graph.tails] + duals.heads[graph.heads] - duals.length * graph.lengths
        assert prices.edges == pytest.approx(plain + of_cuts @ cuts.on_edges(graph, domain.edges))
        for routes in solutions:
            support, reward = as_support(graph, routes), graph.network.reward(routes)
            kept = prices.narrowed(reward)
            assert reward <= prices.bound
            assert (kept.uses_of(support.edges)[1] >= support.uses).all()
            assert (kept.least_visits <= support.visits).all() and (support.visits <= kept.most_visits).all()
            narrowed += len(prices.narrowed(prices.bound - 0.1 * scale).edges) < len(domain.edges)
    assert narrowed


def scattered(stops, vehicles, budget, **fields):
    rng = np.random.default_rng(stops)
    points = rng.uniform(0, 100, (stops + 1, 2))
    return top.Instance(rng.integers(1, 100, stops + 1), vehicles, budget, coordinates=points, **fields)


@pytest.mark.parametrize("fields", [{}, {"open": True}, {"end": 7}, {"service": [1.0] * 71}])
def test_a_long_route_is_proved(fields):
    instance = scattered(70, 1, 380, **fields)
    result, cold = (top.exact(instance, method="edges", warm_start=warm, workers=1) for warm in (True, False))
    assert (result.status, result.method, cold.status) == ("optimal", "edges", "optimal")
    assert result.reward == cold.reward <= result.root_bound and len(result.routes[0]) > 30


def test_the_bound_reaches_beyond_the_route_search():
    instance = scattered(1100, 1, 1200)
    result = top.exact(instance, method="edges", time_limit=4, workers=1)
    simple = top.exact(instance, method="routes", time_limit=0.5, workers=1)
    assert result.method == "edges" and result.reward <= result.bound < simple.bound
    assert "only bound is a simple one" in simple.notes[0]


def test_a_ray_that_proves_nothing_leaves_the_bound_standing(monkeypatch):
    def infeasible(lp):
        zeros = np.zeros(lp.graph.size)
        return Duals(zeros, zeros, 0.0, Cuts.none(lp.graph.size), zeros[:0]), False

    monkeypatch.setattr(Relaxation, "solve", infeasible)
    board = Board(Network(scattered(20, 2, 150)))
    EdgeSearch(board, 1e9).search(Clock(), 1)
    assert board.bound == board.total and "could not solve an LP" in board.notes[0]


def test_when_open_nodes_fill_their_memory_the_search_goes_on_depth_first(monkeypatch):
    monkeypatch.setattr("exact.best_first.DIVING", 1e-9)
    instance = scattered(30, 2, 150)
    board = Board(Network(instance))
    (search := EdgeSearch(board, 1e9)).search(Clock(), 1)
    assert board.closed and board.reward == top.exact(instance, method="routes").reward
    assert "diving" in search.used


@pytest.mark.parametrize("search_type", [EdgeSearch, RouteSearch])
def test_the_records_for_a_proof_count_against_the_memory(search_type, monkeypatch):
    for module in ("of_edges", "of_routes"):
        monkeypatch.setattr(f"exact.evidence.{module}.OBJECT_BYTES", 10**9)
    instance = scattered(30, 2, 150)
    board = Board(Network(instance), journal=Journal())
    options = {"settings": RouteSettings(cuts=False, elimination=False)} if search_type is RouteSearch else {}
    search_type(board, 1e9, **options).search(Clock(), 1)
    assert "its records for a proof outgrew the memory limit" in board.notes[0]
    assert board.bound >= top.exact(instance).reward
