"""The sweep on its own, against exhaustive search, and in the edge search."""

import json
from itertools import pairwise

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
from exact.edges.sweep import solving
from exact.edges.sweep.attempts import Attempts, can_sweep
from exact.edges.sweep.diagram import NOWHERE
from exact.edges.sweep.order import narrow_order
from exact.edges.sweep.paths import FIRST_SLOT, SLOTS
from exact.edges.sweep.solving import sweep
from exact.edges.sweep.steps import OWN_END, OWN_START, steps_of
from tests.known_optima import few_short, known_optima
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
        if not best or not can_sweep(graph) or not len(graph.tails):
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
    assert Attempts(board, Clock(), 1e5, lambda: layers.append(1)).sweep(prices, prices.domain) is None
    assert layers, "it should have begun"
    assert Attempts(board, Clock(), 1e9, lambda: None).sweep(prices, prices.domain).bound == board.reward == 6


def test_a_failed_sweep_is_not_repeated_at_once(board):
    prices, layers = random_prices(EdgeGraph(board.network), np.random.default_rng(0)), []
    attempts = Attempts(board, Clock(), 1e5, lambda: layers.append(1))
    tried = []
    for _ in range(30):
        layers.clear()
        if attempts.worth_trying(prices.domain):
            attempts.sweep(prices, prices.domain)
        tried.append(bool(layers))
    assert tried[0] and sum(tried) == 2


def test_a_proof_records_the_sweep(tmp_path):
    result, used = by_variant(crossing_routes(), Settings(sweep_after=0.0), 60, proof=tmp_path)
    proof = json.loads(next(tmp_path.iterdir()).read_text())
    assert (result.proof, proof["format"]) == ("optimal", 3) and "sweep" in used
    assert not top.check_proof(crossing_routes(), proof | {"routes": None, "bound": 664})


def choices_of(graph, steps, routes):
    """For each step, the vehicle that drives it, or 0. Vehicles take their first edges in order."""
    driver = {}
    for number, route in enumerate(routes):
        driver |= dict.fromkeys(map(frozenset, pairwise([OWN_START, *route, OWN_END])), number)
    drivers = [driver.get(frozenset(nodes)) for nodes in steps["nodes"].tolist()]
    order = [None, *dict.fromkeys(number for number in drivers if number is not None)]
    assert sum(number is not None for number in drivers) == len(driver)
    return [order.index(number) for number in drivers]


def follow(layers, choices):
    state = 0
    for number, (children, choice) in enumerate(zip(layers, choices, strict=True)):
        state = children[state, choice]
        assert state != NOWHERE, f"lost at step {number}"


def test_known_optima_pass_through_every_diagram(monkeypatch):
    """Each has no room to spare: in the budget, in the reward that is needed, or in the gap."""
    diagrams = {}
    for name in ("path_layers", "driver_layers"):
        build = getattr(solving, name)
        monkeypatch.setattr(solving, name, lambda *a, n=name, f=build: diagrams.setdefault(n, f(*a)))
    for seed, (instance, named) in enumerate(known_optima()):
        board, rng = Board(Network(instance)), np.random.default_rng(seed)
        graph, routes = EdgeGraph(board.network), board.network.from_ids(named)
        arcs = np.array([arc for route in routes for arc in pairwise([0, *route, board.network.size - 1])])
        uses = np.bincount(graph.edges_along(*arcs.T), minlength=len(graph.tails))
        visits = np.bincount([stop for route in routes for stop in route], minlength=graph.size)
        whole, kept = Domain.of(graph), (uses > 0) | few_short(graph.lengths, graph.size // 2, rng)
        domain = whole._replace(
            least_uses=(uses * (rng.random(len(uses)) < 0.1)).astype(np.int8),
            most_uses=whole.most_uses * kept,
            least_visits=np.maximum(whole.least_visits, visits * (rng.random(graph.size) < 0.2)),
        ).pruned(graph)
        prices = Prices(graph, domain, random_prices(graph, rng).duals, graph.rewards)
        visits[0] = domain.most_visits[0] if prices.visits[0] > 0 else domain.least_visits[0]
        loss = prices.bound - prices.visits @ visits - prices.edges @ uses[domain.edges]
        steps, reward = steps_of(graph, domain, prices.losses), board.network.reward(routes)
        if seed % 2:
            use_last_slots(steps["slots"])
        board.routes, board.reward = [], reward - board.gain
        diagrams.clear()
        assert sweep(board, graph, steps, loss, lambda _: None) >= reward, instance.name
        choices = choices_of(graph, steps, routes)
        follow(diagrams["path_layers"], np.minimum(choices, 1))
        follow(diagrams["driver_layers"], choices)
