"""Hours by day, skills, breaks, speeds, several loads and groups: every solver against exhaustive search."""

from itertools import cycle, repeat

import numpy as np
import pytest

import top
from benchmarks.territories import territory
from benchmarks.variants import EDGE_VARIANTS, ROUTE_VARIANTS, by_variant
from tests.oracle import agrees
from tests.week_oracle import week_fields, week_optimum
from top.problem.network import Network


@pytest.fixture(scope="module")
def cases():
    """The later ones are clusters, which leave a gap at the root; the last five once failed."""
    drawn = (
        week_fields(seed, 9 if seed > 300 else 8)
        for seed in [*range(60), *range(69, 300, 10), 341, 1244, 1817, 2265, 483]
    )
    return [(top.Instance(**fields), week_optimum(fields)) for fields in drawn]


def proved(result, expected):
    replayed = result.proof == result.status or result.method == "none"
    return result.status in ("optimal", "infeasible") and agrees(result.reward, expected) and replayed


def test_each_part_of_the_route_search_equals_exhaustive_search_with_a_proof(cases, tmp_path):
    used, variants = set(), list(ROUTE_VARIANTS.values())
    trials = [*zip(cases, cycle(variants)), *zip(cases, repeat(ROUTE_VARIANTS["routes, branching"]))]
    for (instance, expected), variant in trials:
        result, parts = by_variant(instance, variant, 60, proof=tmp_path)
        assert proved(result, expected), instance.name
        used |= parts
    assert {"cuts", "borders", "elimination", "enumeration", "edge branching"} <= used


def test_the_edge_search_gives_valid_bounds_that_replay(cases, tmp_path):
    used, variants = set(), list(EDGE_VARIANTS.values())
    for number, (instance, expected) in enumerate(cases):
        result, parts = by_variant(instance, variants[number % len(variants)], 60, proof=tmp_path)
        bounded = result.proof == "bound" and result.bound >= (expected or 0) - 1e-9
        assert proved(result, expected) or bounded, instance.name
        used |= parts
    assert {"group cuts", "load cuts"} <= used


def test_the_arc_model_equals_exhaustive_search_in_both_its_forms(cases):
    for instance, expected in cases[::3]:
        assert agrees(top.exact(instance, method="mip", warm_start=False).reward, expected), instance.name
    for instance, expected in cases[1::6]:
        assert agrees(top.solve_model(top.build_model(instance)).reward, expected), instance.name


def test_the_heuristic_finds_nearly_every_optimum_and_auto_proves_it(cases, tmp_path):
    missed = 0
    for instance, expected in cases[::2] + cases[-1:]:
        found = top.solve(instance, iterations=2000, workers=1)
        assert found.reward is None or top.check(instance, found).valid
        assert proved(top.exact(instance, workers=1, proof=tmp_path), expected), instance.name
        missed += not agrees(found.reward, expected)
    assert missed <= 2


@pytest.mark.parametrize("seed", [1, 3])
def test_longer_routes_with_breaks_are_proved_and_replayed(seed, tmp_path):
    """The checker tries the break on every leg, where the solver postpones it."""
    week = territory("week", 22, seed, rules=True)
    instance = week.replace(vehicles=list(week.fleet[:2]), required=None)
    result = top.exact(instance, method="routes", warm_start=False, workers=1, proof=tmp_path)
    assert result.proof == "optimal" and max(map(len, result.routes)) > 6
    assert result.reward >= top.solve(instance, iterations=3000, workers=1).reward


LINE = {"coordinates": [(0, 0), (0.1, 0), (0.3, 0)], "open": True, "tolerance": 0, "service": [0, 0.25, 0]}
DONE = 0.1 + 0.25  # with the first stop
ON_A_LIMIT = {
    "break just in time": ({"break_": {"opens": 0.2, "closes": DONE, "service": 1}}, 5),
    "break just too late": ({"break_": {"opens": 0.2, "closes": np.nextafter(DONE, 0), "service": 1}}, 3),
    "first window just missed": ({"opening_hours": [None, [[0, np.nextafter(0.1, 0)], [0.4, 0.5]], None]}, 3),
}


@pytest.mark.parametrize("method", ["auto", "routes", "mip"])
@pytest.mark.parametrize("case", ON_A_LIMIT)
def test_the_validator_decides_on_the_last_digit(case, method):
    fields, expected = ON_A_LIMIT[case]
    closes = [None, 0.45, 1.6] if "break_" in fields else [None, 0.45, 0.6]
    instance = top.Instance([0, 2, 3], 1, 9, closes=closes, **LINE, **fields)
    result = top.exact(instance, method=method, warm_start=method == "auto")
    assert (result.status, result.reward) == ("optimal", expected)


def test_a_route_search_takes_many_loads(tmp_path):
    """Only the last binds."""
    demand = {f"load {k}": [0, 4, 4, 4 + k] for k in range(9)}
    points, capacity = [(0, 0), (1, 0), (1, 1), (0, 1)], dict.fromkeys(demand, 15) | {"load 0": 11}
    instance = top.Instance([0, 3, 4, 5], 1, 9, coordinates=points, demand=demand, capacity=capacity)
    result, _ = by_variant(instance, ROUTE_VARIANTS["routes, default"], 60, proof=tmp_path)
    assert (result.reward, result.proof, result.loads[0]["load 8"]) == (7, "optimal", 8)


def test_days_with_the_same_hours_are_one_kind():
    hours = [None, {"mon-thu": [[1, 2]], "fri": [[1, 3]]}]
    instance = top.Instance([0, 1], 1, 9, coordinates=[(0, 0), (1, 0)], opening_hours=hours, days="mon-fri")
    assert [[vehicle.id for vehicle in kind.vehicles] for kind in Network(instance).kinds] == [
        ["mon", "tue", "wed", "thu"],
        ["fri"],
    ]


POINTS = {"coordinates": [(0, 0), (1, 0), (0, 1), (1, 1)]}


@pytest.mark.parametrize(
    ("fields", "rule"),
    [
        ({"group": [None, "a", "a", None]}, "groups"),
        ({"break_": {"opens": 1, "closes": 2, "service": 1}}, "breaks"),
        ({"opening_hours": [None, [[1, 2], [3, 4]], None, None]}, "time windows"),
        ({"vehicles": [{"skills": ["gas"]}, {}], "skills": [None, "gas", None, None]}, "skills"),
        ({"vehicles": [{"speed": 2}, {}]}, "speeds"),
    ],
)
def test_alns_refuses_by_name(fields, rule):
    with pytest.raises(top.InputError, match=f"ALNS .* cannot honour .*{rule}"):
        top.solve(top.Instance([0, 1, 1, 1], 1, 9, **POINTS).replace(**fields), algorithm="alns")


def test_the_model_names_a_constraint_for_each_rule():
    fields = {
        "opening_hours": [None, [[1, 2], [5, 6]], None, None],
        "break_": {"opens": 1, "closes": 2, "service": 1},
        "group": [None, None, "a", "a"],
        "demand": {"kg": [0, 1, 1, 1], "m3": [0, 2, 1, 1]},
        "capacity": {"kg": 2, "m3": 3},
    }
    model = top.build_model(top.Instance([0, 1, 2, 3], 1, 9, **POINTS, **fields))
    names = "one_window window_opening window_closing break_on_route break_owed break_opening break_closing "
    assert all(len(model.component(name)) for name in (names + "one_of_group capacity_kg loading_m3").split())
    model.cuts.add(model.in_window[1, 1, 2] == 1)
    assert top.solve_model(model).reward == 4


def test_the_heuristic_exchanges_a_stop_for_another_of_its_group():
    """It starts with the far stop of each group, and the near ones leave room for all groups."""
    rng = np.random.default_rng(0)
    near = rng.uniform(0, 1, (20, 2))
    points, groups = np.vstack([[0, 0], near, 3 * near + 1]), [None, *range(20), *range(20)]
    instance = top.Instance(np.ones(41), 1, 9, coordinates=points, group=groups)
    result = top.solve(instance, start=[[21 + int(near.sum(axis=1).argmin())]], iterations=3000, workers=1)
    assert (result.status, result.reward) == ("optimal", 20)


def test_a_large_week_with_every_rule_gets_routes_and_a_bound():
    rng, size = np.random.default_rng(0), 4200
    fleet = [
        {"id": "ann", "skills": ["gas"], "speed": 1.5},
        {"id": "bob", "break": {"opens": 90, "closes": 150, "service": 30}},
    ]
    fields = {
        "coordinates": rng.uniform(0, 99, (size, 2)),
        "opening_hours": [None]
        + [[[0, 100], [150, 300]], {"tue": [[50, 250]]}, None][:3] * ((size - 1) // 3)
        + [None] * 2,
        "skills": ["gas" if k % 5 == 1 else None for k in range(size)],
        "group": rng.integers(0, size // 2, size).tolist(),
    }
    instance = top.Instance(rng.integers(1, 9, size), fleet, 300, days="mon,tue", **fields)
    result = top.exact(instance, time_limit=1, workers=1)
    assert 0 < result.reward <= result.bound < instance.rewards.sum() and len(result.routes) == 4
