from itertools import pairwise

import numpy as np
import pytest

import top
from benchmarks.generators import SLIGHT_RULES, town_instance, with_slight_rule
from heuristics.building import build_graph
from heuristics.graph import legs_along
from heuristics.hybrid.annealing.run import Run
from heuristics.hybrid.breeding import differences
from heuristics.hybrid.breeding.graft import Terms, graft
from heuristics.hybrid.breeding.route_mix import route_mix
from heuristics.hybrid.drafting.drafts import Drafter
from heuristics.hybrid.drafting.levels import coarsen, grand_tour, thinned
from heuristics.hybrid.generation import Generation
from heuristics.hybrid.polishing import parts, polish
from heuristics.hybrid.solution import Solution
from heuristics.randomness import spawned
from heuristics.record import Record
from tests.heuristics.large import large_instance, misfits_offered, ruled_instance
from top.problem import jit
from top.problem.clock import Clock
from top.problem.network import Network


def greedy(g, seed):
    return Run(g, [], spawned(np.random.default_rng(seed))).best()


def test_on_every_kind_the_search_offers_only_routes_that_fit(monkeypatch):
    faults = misfits_offered(monkeypatch)
    monkeypatch.setattr(polish, "SMALLEST_PART", 10)
    for seed in range(18):
        assert top.solve(large_instance(seed), iterations=10_000, workers=1 + seed % 3).routes
    assert not faults


def calls_of(owner, name, monkeypatch):
    method, calls = getattr(owner, name), []
    monkeypatch.setattr(owner, name, lambda *given: calls.append(method(*given)) or calls[-1])
    return calls


def test_trials_on_a_middle_level_rank_their_solutions(monkeypatch):
    trials = calls_of(Drafter, "_tried", monkeypatch)
    instance = town_instance(3000, 10, 4, 150)
    assert top.check(instance, top.solve(instance, iterations=150_000, workers=1)).valid
    assert trials and all(tried[0].value == max(each.value for each in tried) for tried in trials)


@pytest.mark.parametrize("workers", [1, 2])
def test_one_route_is_bred_twice_and_reproducibly(workers, monkeypatch):
    rebred = calls_of(Generation, "_rebred", monkeypatch)
    instance = town_instance(1200, 10, 1, 300)
    a, b = (top.solve(instance, iterations=150_000, workers=workers) for _ in range(2))
    assert rebred and a.routes == b.routes and a.iterations == 150_000


def _thinned_with_no_price(budget):
    g, flag = build_graph(Network(town_instance(3000, 10, 2, budget))), Clock().flag
    tour = grand_tour(g, spawned(np.random.default_rng(0)), flag)
    return g, tour, thinned(g, tour, 0.0, flag)


@pytest.mark.parametrize("budget", [150, 250])
def test_a_tour_with_no_price_is_thinned_but_still_fills_the_budgets(budget):
    g, tour, thin = _thinned_with_no_price(budget)
    whole, left = (legs_along(g, each).sum() for each in (tour, thin))
    assert 2 * budget <= left <= 0.7 * whole
    assert g.rewards[thin].sum() / left > g.rewards[tour].sum() / whole


def test_a_price_that_no_stop_pays_leaves_an_empty_tour():
    g, tour, _ = _thinned_with_no_price(150)
    assert not len(thinned(g, tour, 1e15, Clock().flag))


def test_a_tour_that_the_vehicles_can_drive_is_not_thinned():
    _, tour, thin = _thinned_with_no_price(5000)
    assert thin.tolist() == tour.tolist()


def test_nothing_is_compiled_once_the_clock_runs():
    compiled = {entry: len(entry.signatures) for entry in jit._entries}
    for seed in range(8):
        top.solve(large_instance(seed), iterations=8000, workers=2)
        top.solve(ruled_instance(seed), iterations=1000, workers=2)
    top.solve(town_instance(3000, 10, 2, 300), iterations=100_000, workers=2)
    assert compiled == {entry: len(entry.signatures) for entry in jit._entries}


@pytest.mark.parametrize("rule", [None, *SLIGHT_RULES])
def test_a_rich_far_town_is_found_behind_poor_near_ones(rule):
    rng = np.random.default_rng(0)
    centres = np.array([(8, 0), (0, 8), (0, -8), (14, 9), (-45, 0)]).repeat(150, axis=0)
    points = np.vstack([[0, 0], centres + rng.normal(0, 0.3, centres.shape)])
    instance = top.Instance([0] + [1] * 600 + [6] * 150, 1, 106, coordinates=points)
    instance = with_slight_rule(instance, rule) if rule else instance
    for seed in range(2):
        assert top.solve(instance, iterations=40_000, seed=seed, workers=1).reward >= 900


def test_required_stops_in_several_towns_are_served():
    instance = town_instance(800, 12, 3, 150)
    known = top.solve(instance.replace(rewards=np.ones(801)), iterations=20_000, workers=1)
    required = np.zeros(801, bool)
    required[[stop for route in known.routes for stop in route[::25]]] = True
    result = top.solve(instance.replace(required=required), iterations=100_000, workers=1)
    assert result.method == "hybrid" and not required[result.skipped].any()


@pytest.mark.parametrize("workers", [1, 2])
def test_seed_iterations_and_workers_decide_the_routes_of_a_large_instance(workers):
    instance = town_instance(1200, 10, 2, 300)
    a, b, c = (top.solve(instance, iterations=150_000, workers=workers, seed=seed) for seed in (1, 1, 2))
    assert a.routes == b.routes != c.routes
    assert a.iterations == 150_000


def test_coarse_levels_keep_the_rewards_of_the_stops_that_they_stand_for():
    finer, rng = build_graph(Network(town_instance(2000, 10, 1, 400))), spawned(np.random.default_rng(0))
    levels = coarsen(finer, grand_tour(finer, rng, Clock().flag), rng, Clock())
    assert levels[-1].graph.size <= 180
    for level in levels:
        assert (level.graph.rewards == np.bincount(level.owner, finer.rewards, level.graph.size)).all()
        assert level.graph.rewards[0] == 0
        finer = level.graph


@pytest.mark.parametrize("shape", [{}, {"end": 1}, {"open": True}])
def test_a_graft_is_a_set_of_routes_and_no_worse_than_its_stock(shape):
    g, terms = build_graph(Network(town_instance(400, 8, 3, 140).replace(**shape))), Terms(5.0, 8.0)
    changes = 0
    for seed in range(10):
        a, b = (differences.to_links(g, greedy(g, each).routes) for each in (seed, seed + 10))
        stock, child = (
            graft(g, a, b, spawned(np.random.default_rng(seed)), terms, most, Clock()) for most in (0, 99)
        )
        routes = differences.to_routes(g, child.links)
        assert len(routes) <= 3
        assert (np.sort(differences.to_links(g, routes)) == np.sort(child.links)).all()
        assert child.worth > stock.worth or not child.changes
        changes += child.changes
    assert changes


def test_a_route_mix_joins_the_good_routes_of_different_solutions():
    points = [(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)]
    g = build_graph(Network(top.Instance([0, 9, 1, 9, 1], 2, 2, coordinates=points)))
    a, b = (Solution.of(g, routes, 0.1) for routes in ([(1,), (2,)], [(3,), (4,)]))
    assert sorted(route_mix(g, a, [b], np.random.default_rng(0), Clock())) == [(1,), (3,)]


@pytest.mark.parametrize(("vehicles", "count"), [(1, 4), (3, 2), (3, 3), (8, 2)])
def test_parts_share_no_stop_and_no_budget(vehicles, count):
    g = build_graph(Network(town_instance(1000, 10, vehicles, 200).replace(service=np.full(1001, 0.1))))
    run = Run(g, [], spawned(chance := np.random.default_rng(0)))
    pieces = parts.split(g, run.plan, count, chance)
    assert sorted(parts.joined(g, pieces)) == sorted(run.best().routes)
    graphs, nodes, _ = zip(*(part.problem(g) for part in pieces), strict=True)
    stops = np.concatenate([own[1:-1] for own in nodes])
    assert len(set(stops)) == len(stops)
    budgets = sum(each.limit * each.vehicles for each in graphs) + sum(g.points[own[-1], 3] for own in nodes)
    assert budgets == pytest.approx(vehicles * g.limit)


@pytest.mark.parametrize("shape", [{}, {"end": 1}, {"open": True}])
def test_no_turn_of_a_stretch_shortens_the_final_routes(shape):
    network = Network(town_instance(150, 5, 1, 9999).replace(**shape))
    record = Record(network, build_graph(network))
    record.offer([tuple(range(1, network.size - 1))])
    record.shorten(Clock())
    (route,), legs = record.routes, network.matrix
    assert sorted(route) == list(range(1, network.size - 1))
    steps = list(pairwise([0, *route, network.size - 1]))
    savings = [
        legs[a, b] + legs[c, d] - legs[a, c] - legs[b, d]
        for k, (a, b) in enumerate(steps)
        for c, d in steps[k + 2 :]
    ]
    assert max(savings) < 1e-4
