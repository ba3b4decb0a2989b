from itertools import combinations, pairwise

import numpy as np
import pytest

import top
from benchmarks.territories import territory
from benchmarks.variants import VARIANTS, by_variant
from exact.board import Board
from exact.routes import columns
from exact.routes.duals import Border, Cut, Duals, Limit, Region, Tally
from exact.routes.master.subset_rows import separate
from exact.routes.pricing.direction import LabelsOverflow
from exact.routes.pricing.fleet import FleetPricer
from exact.routes.pricing.neighbourhoods import nearest_memory
from exact.routes.pricing.pricer import Scope
from exact.routes.tree.search import RouteSearch
from tests.larger_oracle import larger_optimum
from tests.oracle import agrees, optimum, random_instance
from top.problem import jit
from top.problem.clock import Clock
from top.problem.network import Network


def all_routes(network, route=(), length=0.0):
    last = route[-1] if route else 0
    if route and length + network.matrix[last, -1] <= network.limit:
        yield route
    for stop in set(range(1, network.size - 1)) - set(route):
        if length + network.matrix[last, stop] <= network.limit:
            yield from all_routes(network, (*route, stop), length + network.matrix[last, stop])


def reduced_profit(route, rewards, duals):
    profit = sum(rewards[stop] - duals.stops[stop] for stop in route)
    profit -= sum(
        price for edge, price in duals.edges.items() for leg in pairwise(route) if set(leg) == set(edge)
    )
    for border, price in duals.borders.items():
        entries = sum(a not in border.stops and b in border.stops for a, b in pairwise((0, *route)))
        profit -= price * (entries - sum(stop in border.targets for stop in route))
    for (of, sign, _), price in duals.limits.items():
        if isinstance(of, Tally):
            profit -= price * sign * sum(of.weights[stop] for stop in route)
        else:
            profit -= (
                price * sign * sum(a not in of.stops and b in of.stops for a, b in pairwise((0, *route)))
            )
    for cut, price in duals.cuts.items():
        visits = 0
        for stop in route:
            visits = visits + (stop in cut.stops) if stop in cut.memory else 0
            profit -= price * (stop in cut.stops and visits % 2 == 0)
    return profit


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("relaxed_bounds", [False, True])
def test_pricing_elimination_and_enumeration_against_all_routes(relaxed_bounds, coarse):
    tried = 0
    for seed in range(100):
        network, rng = Network(random_instance(seed, 6)), np.random.default_rng(seed)
        if network.size < 6:
            continue
        stops, scale = np.arange(1, network.size - 1), network.rewards.max() or 1.0
        triples = [tuple(rng.choice(stops, 3, replace=False).tolist()) for _ in range(3)]
        cuts = {
            Cut(t, frozenset([*t, *rng.choice(stops, 2).tolist()])): scale * rng.random() / 2 for t in triples
        }
        borders = {Border(frozenset(t), t[: k % 3]): -scale * rng.random() for k, t in enumerate(triples)}
        prices = network.rewards * rng.uniform(-0.2, 1.2, network.size)
        sides = zip(triples, (1, -1), strict=False)
        limits = {Limit(Region(frozenset(t)), sign, sign): -scale * rng.random() for t, sign in sides}
        for sign in (1, -1):
            tally = Tally((0, *rng.integers(4, size=len(stops)).tolist(), 0))
            limits[Limit(tally, sign, sign)] = -scale * rng.random() / 4
        duals = Duals(prices, {(1, 2): -scale / 3}, cuts, borders, limits)
        profits = {
            route: reduced_profit(route, network.rewards, duals)
            for route in all_routes(network)
            if network.kinds[0].fits(route)
        }
        memory, kind = nearest_memory(network, 99), network.kinds[0]
        scope, pricer = (
            Scope(kind.arcs, memory, memory),
            FleetPricer(network, memory, 1e8, Clock()).pricers[0],
        )
        if coarse:  # labels then settle far out of order, which must change nothing
            pricer.forward.step = pricer.backward.step = pricer.forward.limit // 2 + 1
        pricer.heavy = relaxed_bounds
        best = pricer.price(scope, duals, 0.0, None)[1]
        assert best == pytest.approx(max([0.0, *profits.values()])), seed
        pricer.heavy = relaxed_bounds
        arcs = pricer.eliminate(scope, duals, best / 2)
        pool = {
            frozenset(path) - {0, network.size - 1}
            for path in pricer.enumerate(best / 2, best / 2, 10**5).tolist()
        }
        unlimited = Duals(
            duals.stops, duals.edges, {Cut(c.stops, frozenset(stops)): 0.0 for c in cuts}, borders, limits
        )
        for cut, price in cuts.items():
            unlimited.cuts[Cut(cut.stops, frozenset(stops))] += price
        for route in (route for route, profit in profits.items() if profit > best / 2 + 1e-9):
            assert arcs[[0, *route], [*route, network.size - 1]].all(), seed
            assert (
                frozenset(route) in pool
                or reduced_profit(route, network.rewards, unlimited) <= best / 2 + 1e-9
            ), seed
            tried += 1
    assert tried > 500


def test_a_time_limit_or_full_memory_leaves_a_valid_bound():
    instance = top.read("p5.2.v")
    timed = top.exact(instance, method="routes", time_limit=0.3, workers=1)
    starved = top.exact(instance, method="routes", memory_limit=1e-4, workers=1)
    assert all(r.status == "feasible" and r.reward <= 1505 <= r.bound for r in (timed, starved))
    assert "outgrew the memory limit" in starved.notes[0]


def test_the_edge_search_goes_on_when_labels_do_not_fit():
    result = top.exact(top.read("p5.2.j", vehicles=1), memory_limit=1e-7, workers=1)
    assert (result.status, result.method) == ("optimal", "edges")
    assert result.reward == top.exact(top.read("p5.2.j", vehicles=1), method="routes").reward


def test_when_cuts_make_labels_outgrow_memory_the_route_search_branches_instead(monkeypatch):
    price = FleetPricer.price

    def overflowing(pricer, node, duals, threshold, beam):
        if duals.cuts and node.pool is None:
            raise LabelsOverflow
        return price(pricer, node, duals, threshold, beam)

    monkeypatch.setattr(FleetPricer, "price", overflowing)
    fallbacks = 0
    for seed in range(129, 600, 10):
        instance = random_instance(seed, 9)
        result, used = by_variant(instance, VARIANTS["routes, cuts"], 60)
        assert result.status in ("optimal", "infeasible") and agrees(result.reward, optimum(instance)), seed
        fallbacks += "plain pricing" in used
    assert fallbacks


def test_stops_in_tight_clusters_are_proved_without_a_start():
    rng, towns = np.random.default_rng(0), [(-14, 36)] * 3 + [(-5, 41)] * 10 + [(-26, 14)] * 5
    points = np.vstack([(0, 0), towns + rng.normal(0, 0.1, (18, 2))])
    instance = top.Instance(rng.integers(1000, 1004, 19), 2, 46.2, coordinates=points, open=True)
    result = top.exact(instance, method="routes", warm_start=False, workers=1)
    assert (result.status, result.reward) == ("optimal", larger_optimum(instance))


def test_routes_above_the_bound_raise():
    board = Board(Network(top.Instance([0, 1, 1], 1, 9, coordinates=[(0, 0), (1, 0), (2, 0)])))
    board.tighten(1.5, "faulty")
    with pytest.raises(top.ContradictionError, match="above the bound 1"):
        board.offer([(1, 2)])


def test_set_one_with_two_vehicles_is_proved(data):
    for benchmark in top.benchmarks("p1.2.*"):
        result = top.exact(top.read(benchmark.name, data_dir=data))
        assert (result.status, result.reward) == ("optimal", benchmark.best_known)


@pytest.mark.parametrize("seed", range(10))
def test_the_most_violated_triple_is_cut_first(seed):
    rng = np.random.default_rng(seed)
    routes, shares = [tuple(rng.permutation(12)[:4] + 1) for _ in range(9)], rng.uniform(0.1, 0.5, 9)

    def count(triple):
        return shares @ [len({*triple} & {*route}) > 1 for route in routes]

    network = Network(top.Instance(np.ones(13), 1, 1, matrix=np.zeros((13, 13))))
    (cut,) = separate(columns.from_routes(routes, 14), shares, network, 1, True)
    assert count(cut.stops) == pytest.approx(max(map(count, combinations(range(1, 13), 3))))


def test_neither_search_compiles_once_the_clock_runs():
    top.exact(top.read("p5.2.d"), warm_start=False)
    compiled = {entry: len(entry.signatures) for entry in jit._entries}
    for seed in range(8):
        for method in ("routes", "edges"):
            top.exact(random_instance(seed), method=method, warm_start=False, workers=1)
    top.exact(top.read("p5.3.n"), warm_start=False, workers=1, time_limit=1.5)
    assert compiled == {entry: len(entry.signatures) for entry in jit._entries}


def test_the_columns_that_go_to_the_heuristic_fit_their_kinds():
    board = Board(network := Network(territory("week", 14, 1, rules=True)))
    RouteSearch(board, 1e9).search(Clock(), 1)
    shared = [each for columns in board.columns for each in columns]
    assert len({kind for _, kind in shared}) > 1
    assert all(len(set(route)) == len(route) and network.kinds[kind].fits(route) for route, kind in shared)
