"""Windows, loads and unequal vehicles: every solver against exhaustive search."""

import numpy as np
import pyomo.environ as pyo
import pytest

import top
from benchmarks.variants import EDGE_VARIANTS, ROUTE_VARIANTS, by_variant
from tests.constrained_oracle import constrained_instance, constrained_optimum
from tests.oracle import agrees


@pytest.fixture(scope="module")
def cases():
    seeds = [*range(100), *range(109, 400, 10)]  # the later ones are clusters, which leave a gap at the root
    return [(instance := constrained_instance(seed, 8), constrained_optimum(instance)) for seed in seeds]


def solved(result, expected):
    return result.status in ("optimal", "infeasible") and agrees(result.reward, expected)


def test_each_part_of_the_route_search_equals_exhaustive_search(cases):
    used, variants = set(), list(ROUTE_VARIANTS.values())
    for number, (instance, expected) in enumerate(cases * 2):
        result, parts = by_variant(instance, variants[number % len(variants)], 60)
        assert solved(result, expected), instance.name
        used |= parts
    assert {"cuts", "borders", "elimination", "enumeration", "edge branching"} <= used


def test_the_edge_search_gives_valid_bounds_and_no_invalid_routes(cases):
    used, left_open, variants = set(), 0, list(EDGE_VARIANTS.values())
    for number, (instance, expected) in enumerate(cases):
        result, parts = by_variant(instance, variants[number % len(variants)], 60)
        if result.status in ("feasible", "unknown"):
            assert (instance.timed or not instance.equal_vehicles) and result.bound >= (expected or 0) - 1e-9
            left_open += 1
        else:
            assert solved(result, expected), instance.name
        used |= parts
    assert left_open and "load cuts" in used


def test_the_arc_model_equals_exhaustive_search_in_both_its_forms(cases):
    for instance, expected in cases[::2]:
        assert solved(top.exact(instance, method="mip", warm_start=False), expected), instance.name
    for instance, expected in cases[1::6]:
        assert solved(top.solve_model(top.build_model(instance)), expected), instance.name


def test_the_heuristic_finds_nearly_every_optimum_and_auto_proves_it(cases):
    reached = 0
    for instance, expected in cases[:80]:
        found = top.solve(instance, iterations=2000, workers=1)
        assert found.reward is None or top.check(instance, found).valid
        assert solved(top.exact(instance, workers=1), expected), instance.name
        reached += agrees(found.reward, expected)
    assert reached >= 78


LINE = {"coordinates": [(0, 0), (0.1, 0), (0.3, 0)], "open": True, "tolerance": 0}
ON_A_LIMIT = {
    "load": {"demand": [0, 0.1, 0.2], "vehicles": 1, "capacity": 0.3},  # they add up to 0.30000000000000004
    "window": {
        "closes": [None, 0.1, np.nextafter(0.1 + 0.25 + (0.3 - 0.1), 0)],
        "service": [0, 0.25, 0],
        "vehicles": 1,
    },
    "one kind": {
        "demand": [0, 0.1, 0.2],
        "vehicles": [{"capacity": 0.3}, {"capacity": 0.31, "max_stops": 0}],
    },
    "not the other": {
        "demand": [0, 0.1, 0.2],
        "vehicles": [{"capacity": 0.3, "budget": 0.29}, {"capacity": 0.31}],
    },
}


@pytest.mark.parametrize("method", ["auto", "routes", "mip"])
@pytest.mark.parametrize("case", ON_A_LIMIT)
def test_the_validator_decides_on_the_last_digit_of_each_limit(case, method):
    instance = top.Instance([0, 2, 3], budget=9, **LINE, **ON_A_LIMIT[case])
    result = top.exact(instance, method=method, warm_start=method == "auto")
    assert (result.status, result.reward) == ("optimal", 5 if case == "not the other" else 3)


def test_stops_at_one_address_keep_the_order_of_their_windows():
    twins = {"coordinates": [(0, 0), (1, 0), (1, 0)], "opens": [0, 5, 0], "closes": [None, None, 2]}
    for method in ("routes", "mip"):
        assert top.exact(top.Instance([0, 1, 1], 1, 9, **twins), method=method, warm_start=False).routes == [
            [2, 1]
        ]


def test_the_model_names_a_constraint_for_each_limit_and_keeps_a_users_choice_of_vehicle():
    fleet = [{"id": "near", "capacity": 1}, {"id": "far", "start": 3, "max_stops": 1}]
    points = [(0, 0), (1, 0), (1, 1), (4, 0)]
    windows = {"opens": [0, 2, 0, 0], "closes": [None, 8, 8, None]}
    model = top.build_model(
        top.Instance([0, 5, 6, 0], fleet, 9, coordinates=points, demand=[0, 1, 1, 0], **windows)
    )
    names = "opening closing loading capacity counting max_stops one_vehicle same_vehicle fleet_size"
    assert all(len(model.component(name)) for name in names.split())
    model.not_both = pyo.Constraint(expr=model.visit[2] + model.drive_by["near", "start", 1] == 0)
    result = top.solve_model(model)
    assert (result.routes, result.vehicles) == ([[1]], ["far"])


def test_a_large_instance_with_everything_gets_routes_and_a_bound():
    rng = np.random.default_rng(0)
    opens = rng.uniform(0, 200, 4500) * (np.arange(4500) > 1)
    fleet = [{"count": 2, "capacity": 90}, {"start": 1, "end": None, "max_stops": 20}]
    fields = {"coordinates": rng.uniform(0, 99, (4500, 2)), "demand": rng.integers(1, 5, 4500)}
    instance = top.Instance(rng.integers(1, 9, 4500), fleet, 300, opens=opens, closes=opens + 400, **fields)
    result = top.exact(instance, time_limit=1, workers=1)
    assert 0 < result.reward <= result.bound < instance.rewards.sum()
    assert top.solve(instance, iterations=0).reward < top.solve(instance, iterations=30_000).reward


@pytest.mark.parametrize(("name", "optimum"), [("rc108_m1", 298), ("pr01_m1", 308), ("b1_337_6_75_100", 460)])
def test_published_optima_are_confirmed(data, name, optimum):
    result = top.verify(top.read(name, data_dir=data), workers=1)
    assert (result.verdict, result.reward) == ("confirmed", optimum)
