"""The sweep on its own, against exhaustive search, and in the edge search."""

import numpy as np
import pytest

import top
from benchmarks.variants import VARIANTS, by_variant
from exact.board import Board
from exact.edges.cuts import Cuts
from exact.edges.domain import Domain
from exact.edges.graph import EdgeGraph
from exact.edges.lp.prices import Duals, Prices
from exact.edges.settings import Settings
from exact.edges.sweep.attempts import Attempts, can_sweep
from exact.edges.sweep.order import narrow_order
from exact.edges.sweep.paths import FIRST_SLOT, SLOTS
from exact.edges.sweep.solving import sweep
from exact.edges.sweep.steps import steps_of
from exact.evidence.journal import Journal
from tests.oracle import agrees, optimum, random_instance
from top.problem.clock import Clock
from top.problem.network import Network


def random_prices(graph, rng):
    scale = graph.rewards.max() or 1.0
    at_nodes = scale * rng.random(graph.size) / 2
    duals = Duals(at_nodes, at_nodes, scale * rng.uniform(0, 4), Cuts.none(graph.size), np.zeros(0))
    return Prices(graph, Domain.of(graph), duals, graph.rewards)


def use_last_slots(slots):
    """Otherwise only a wide graph would reach them, and with them a word's sign."""
    of_stops = slots >= FIRST_SLOT
    slots[of_stops] = SLOTS - 1 + FIRST_SLOT - slots[of_stops]


@pytest.mark.parametrize("with_losses", [False, True])
def test_a_sweep_finds_the_optimum(with_losses):
    """With losses, the gap is the least that holds an optimal solution."""
    swept = 0
    for seed in range(200):
        instance = random_instance(seed, 6)
        best, board = optimum(instance), Board(Network(instance))
        graph = EdgeGraph(board.network)
        if not best or not can_sweep(graph, board) or not len(graph.tails):
            continue
        if graph.closed and graph.vehicles == 1:  # these are tried apart
            for stop in range(1, graph.size):
                board.offer([(stop,)])
        prices = random_prices(graph, np.random.default_rng(seed))
        gap = prices.bound - best if with_losses else 1e300
        steps = steps_of(graph, prices.domain, prices.losses)
        if seed % 3 == 0:
            use_last_slots(steps["slots"])
        bound = sweep(board, graph, steps, gap, lambda _: None)
        assert board.reward == pytest.approx(best), instance.name
        board.tighten(bound, "edges")
        assert board.closed, instance.name
        swept += 1
    assert swept > 80


def test_sweeps_in_the_tree_find_the_optimum():
    """There, cuts have duals, and some edges and visits are forced or ruled out."""
    swept = 0
    for seed in range(600, 750):
        instance = random_instance(seed, 8)
        result, used = by_variant(instance, VARIANTS["edges, sweep"], 60)
        if "sweep" in used:
            assert result.status in ("optimal", "infeasible"), instance.name
            assert agrees(result.reward, optimum(instance)), instance.name
            swept += 1
    assert swept > 15


def grid(side):
    stops = {(x, y) for x in range(side) for y in range(side)}
    near = ((0, 1), (1, 0), (0, -1), (-1, 0))
    return {
        1 + x * side + y: {1 + (x + i) * side + y + j for i, j in near if (x + i, y + j) in stops}
        for x, y in sorted(stops)
    }


def test_a_grid_is_ordered_with_one_row_on_the_frontier():
    assert sorted(narrow_order(grid(9), 10)) == list(range(1, 82))
    assert narrow_order(grid(9), 8) is None


def crossing_routes():
    """Two routes that fill a grid from its middle would have to cross, which neither LP can see."""
    points = [(-0.5, 0), *((x, y) for x in range(-5, 6, 2) for y in range(-5, 6, 2)), (0.5, 0)]
    rewards = [0, *(5 * max(abs(x), abs(y)) for x, y in points[1:-1]), 0]
    return top.Instance(rewards, 2, 34.5, coordinates=points, end=len(points) - 1)


def test_the_edge_search_sweeps_what_its_lp_leaves():
    result, used = by_variant(crossing_routes(), Settings(sweep_after=0.0), 60)
    assert (result.status, result.reward) == ("optimal", 665)  # as the route search proves
    assert "sweep" in used


@pytest.fixture
def board():
    return Board(Network(top.Instance([0] + [1] * 6, 2, 9, coordinates=[(k % 3, k // 3) for k in range(7)])))


def test_a_sweep_that_outgrows_its_memory_gives_no_bound(board):
    prices, layers = random_prices(EdgeGraph(board.network), np.random.default_rng(0)), []
    assert Attempts(board, Clock(), 1e5, lambda: layers.append(1)).bound(prices, prices.domain) is None
    assert layers, "it should have begun"
    assert Attempts(board, Clock(), 1e9, lambda: None).bound(prices, prices.domain) == board.reward == 6


def test_a_failed_sweep_is_not_repeated_at_once(board):
    prices, layers = random_prices(EdgeGraph(board.network), np.random.default_rng(0)), []
    attempts = Attempts(board, Clock(), 1e5, lambda: layers.append(1))
    tried = []
    for _ in range(30):
        layers.clear()
        attempts.bound(prices, prices.domain)
        tried.append(bool(layers))
    assert tried[0] and sum(tried) == 2


def test_no_sweep_while_a_proof_is_recorded():
    network = Network(crossing_routes())
    graph = EdgeGraph(network)
    assert can_sweep(graph, Board(network)) and not can_sweep(graph, Board(network, journal=Journal()))
