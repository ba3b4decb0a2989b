"""With no tolerance, a route's last digit decides. The validator's sum is the one that counts."""

import itertools
import random
from functools import cache, partial

import pytest

import top

EXACT = {
    "auto": top.exact,
    "routes": partial(top.exact, method="routes", warm_start=False),
    "edges": partial(top.exact, method="edges", warm_start=False),
    "mip": partial(top.exact, method="mip", warm_start=False),
}
HEURISTIC = {"hybrid": top.solve, "alns": partial(top.solve, algorithm="alns", iterations=200)}
SOLVERS = EXACT | HEURISTIC


def one_stop(there, service, back, budget, **more):
    return top.Instance([0, 5], 1, budget, matrix=[[0, there], [back, 0]], service=[0, service], **more)


@pytest.mark.parametrize("required", [None, [0, 1]])
@pytest.mark.parametrize("solver", SOLVERS)
def test_a_route_that_the_validator_accepts_is_found(solver, required):
    instance = one_stop(0.1, 0.2, 0.3, 0.6, tolerance=0, required=required)
    result = SOLVERS[solver](instance, workers=1)
    assert top.check(instance, [[1]]).valid
    assert (result.status, result.reward) == ("optimal", 5)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_route_that_the_validator_rejects_does_not_exist(solver):
    instance = one_stop(0.2, 0.8, 1.3, 2.3, tolerance=0)
    assert not top.check(instance, [[1]]).valid
    assert SOLVERS[solver](instance, workers=1).reward == 0
    assert SOLVERS[solver](instance.replace(required=[0, 1]), workers=1).status == "infeasible"


@pytest.mark.parametrize("solver", HEURISTIC)
def test_a_search_gets_past_a_tempting_route_that_is_rejected(solver):
    matrix = [[0, 0.2, 1], [1.3, 0, 9], [1, 9, 0]]
    instance = top.Instance([0, 5, 4], 1, 2.3, matrix=matrix, service=[0, 0.8, 0], tolerance=0)
    assert HEURISTIC[solver](instance, workers=1).routes == [[2]]


def in_tenths(seed):
    rng = random.Random(seed)
    matrix = [[rng.randint(1, 9) / 10 for _ in range(6)] for _ in range(6)]
    rewards, service = ([rng.randint(1, 5) / unit for _ in range(6)] for unit in (1, 10))
    return top.Instance(rewards, 1, rng.randint(12, 26) / 10, matrix=matrix, service=service, tolerance=0)


@cache
def best_accepted(seed):
    instance = in_tenths(seed)
    routes = [route for count in range(6) for route in itertools.permutations(instance.stops, count)]
    routes.sort(key=lambda route: -instance.rewards[list(route)].sum())
    return next(check.reward for route in routes if (check := top.check(instance, [route])))


@pytest.mark.parametrize("solver", EXACT)
def test_the_optimum_is_the_best_route_that_the_validator_accepts(solver):
    for seed in range(50):
        result = EXACT[solver](in_tenths(seed), workers=1)
        assert (result.status, result.reward) == ("optimal", best_accepted(seed)), seed
