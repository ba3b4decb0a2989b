import numpy as np
import pytest

import top
from heuristics import building
from tests.oracle import agrees, optimum, random_instance
from top.problem.clock import Clock
from top.problem.network import Network

OPTIONS = {"hybrid": {}, "alns": {"algorithm": "alns", "iterations": 1500}}


@pytest.mark.parametrize("algorithm", OPTIONS)
def test_small_instances_are_solved_to_optimality(algorithm):
    for seed in range(80):
        instance = random_instance(seed, 7)
        assert agrees(top.solve(instance, workers=1, **OPTIONS[algorithm]).reward, optimum(instance)), (
            instance.name
        )


@pytest.mark.parametrize(
    ("algorithm", "iterations", "workers"), [("alns", 40, 1), ("hybrid", 9000, 1), ("hybrid", 120_000, 3)]
)
def test_seed_iterations_and_workers_decide_the_routes(algorithm, iterations, workers):
    instance = top.read("p5.3.t")
    a, b, c = (
        top.solve(instance, algorithm=algorithm, iterations=iterations, workers=workers, seed=s)
        for s in (1, 1, 2)
    )
    assert a.routes == b.routes != c.routes
    assert a.iterations == iterations


def test_units_do_not_matter():
    instance = top.read("p6.3.k")
    scaled = instance.replace(
        coordinates=instance.coordinates * 1024, budget=instance.budget * 1024, rewards=instance.rewards / 64
    )
    assert (
        top.solve(instance, iterations=5000, workers=1).routes
        == top.solve(scaled, iterations=5000, workers=1).routes
    )


@pytest.mark.parametrize("step", ["local_search", "shift", "replacement"])
def test_each_step_of_alns_can_be_turned_off(step):
    instance = top.read("p5.3.t")
    full, partial = (
        top.solve(instance, algorithm="alns", iterations=10, alns=top.AlnsSettings(**{step: on}))
        for on in (True, False)
    )
    assert full.routes != partial.routes


@pytest.mark.parametrize("algorithm", OPTIONS)
def test_a_target_ends_the_search_early(algorithm):
    result = top.solve(top.read("p5.2.k"), algorithm=algorithm, iterations=10**9, runs=3, target=670)
    assert (result.reward, result.runs) == (670, [670])


def test_runs_report_the_best_and_the_mean():
    result = top.solve(top.read("p5.3.t"), algorithm="alns", iterations=2, runs=4)
    assert len(result.runs) == 4
    assert (result.reward, result.mean) == (max(result.runs), sum(result.runs) / 4)


@pytest.mark.parametrize("algorithm", OPTIONS)
def test_a_start_is_never_lost_and_progress_only_rises(algorithm):
    instance, seen = top.read("p5.3.t"), []
    good = top.solve(instance, iterations=50_000, progress=seen.append)
    assert [point.reward for point in seen] == sorted({point.reward for point in seen})
    assert seen[-1].reward == good.reward
    assert top.solve(instance, algorithm=algorithm, iterations=1, start=good).reward >= good.reward
    with pytest.raises(top.InputError, match="starting solution is invalid"):
        top.solve(instance, start=[[1, 1]])


@pytest.mark.parametrize(
    "shape", [{}, {"open": True}, {"end": 1, "speed": 2.0}, {"geographic": True, "speed": 90.0}]
)
def test_large_instances_need_no_matrix_and_find_the_same_neighbours(shape):
    rng = np.random.default_rng(0)
    instance = top.Instance(
        rng.integers(1, 9, 1200),
        5,
        300,
        coordinates=rng.uniform(0, 90, (1200, 2)),
        service=rng.uniform(0, 1, 1200),
        **shape,
    )
    network = Network(instance)
    g = building.build_graph(network)
    legs = (network.matrix - network.service)[1:-1, 1:-1] + np.diag(np.full(network.size - 2, np.inf))
    assert g.computed
    assert (g.near[1:-1, :10] == np.argsort(legs, axis=1)[:, :10] + 1).all()
    assert top.solve(instance, iterations=30_000).reward > top.solve(instance, iterations=0).reward


def test_recombination_finds_the_best_disjoint_routes():
    from heuristics.hybrid.breeding.recombine import Recombiner

    instance = top.Instance([0, 5, 5, 4, 4], 2, 99, coordinates=[(k, 0) for k in range(5)])
    recombiner = Recombiner(building.build_graph(Network(instance)))
    recombiner.add(np.array([1, 2, 0, 1, 3, 0, 2, 4, 0, 3, 0, 2, 1, 0], np.int32))
    assert sorted(recombiner.best(14, Clock())) == [(1, 3), (2, 4)]
    assert recombiner.best(18, Clock()) == []

    recombiner = Recombiner(building.build_graph(Network(instance.replace(vehicles=[{}, {"budget": 9}]))))
    recombiner.add_listed([((1, 3), 0), ((2, 4), 0), ((1,), 1)])
    assert sorted(recombiner.best(9, Clock())) == [(1,), (2, 4)]


@pytest.mark.parametrize("solver", [top.solve, top.exact])
def test_routes_that_collect_everything_are_not_roundabout(solver):
    angles = np.random.default_rng(0).permutation(12) * np.pi / 6
    instance = top.Instance(range(12), 1, 99, coordinates=np.column_stack([np.cos(angles), np.sin(angles)]))
    assert solver(instance).lengths == [pytest.approx(24 * np.sin(np.pi / 12))]
