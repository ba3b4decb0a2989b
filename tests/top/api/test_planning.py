"""What users of routing tools keep meeting, for every solver."""

from functools import partial

import pytest

import top

SOLVERS = {
    "hybrid": top.solve,
    "alns": partial(top.solve, algorithm="alns", iterations=300),
    "routes": partial(top.exact, method="routes"),
    "routes, cold": partial(top.exact, method="routes", warm_start=False),
    "mip, cold": partial(top.exact, method="mip", warm_start=False),
    "verify": top.verify,
}


@pytest.fixture(params=SOLVERS)
def solve(request):
    return lambda *fields, **more: SOLVERS[request.param](top.Instance(*fields, **more), workers=1)


def test_the_way_home_counts_unless_routes_are_open(solve):
    assert solve([0, 5], 1, 2.5, coordinates=[(0, 0), (1, 1)]).reward == 0
    assert solve([0, 5], 1, 2.5, coordinates=[(0, 0), (1, 1)], open=True).routes == [[1]]


def test_service_counts(solve):
    result = solve([0, 5], 1, 10, coordinates=[(0, 0), (4, 0)], service=[0, 3])
    assert (result.routes, result.skipped, result.unreachable) == ([], [1], [1])


def test_an_end_out_of_reach_is_explained(solve):
    result = solve([0, 5, 0], 2, 100, coordinates=[(0, 0), (1, 0), (130, 0)], end=2)
    assert (result.status, result.reward, result.routes) == ("optimal", 0, [])
    assert "start to end alone is 130" in result.notes[0]


def test_stops_a_few_hundred_metres_apart(solve):
    points = [(48.85 + 0.002 * k, 2.35) for k in range(8)]  # 222 m from one to the next
    result = solve([0] + [1] * 7, 1, 1.5, coordinates=points, geographic=True)
    assert (result.reward, result.units) == (3, "km")
    assert result.lengths == [pytest.approx(1.3343, abs=1e-4)]


def test_a_required_stop_without_reward_is_visited(solve):
    assert solve([0, 0, 9], 1, 7, coordinates=[(0, 0), (3, 0), (-3, 0)], required=[0, 1, 0]).routes == [[1]]


def test_required_stops_that_exclude_each_other_are_named(solve):
    points, ids = [(0, 0), (3, 0), (-3, 0), (0, 0.1)], ["depot", "east", "west", "near"]
    result = solve([0, 1, 1, 1], 1, 7, coordinates=points, ids=ids, required=[0, 1, 1, 1])
    assert (result.status, result.reward, result.bound) == ("infeasible", None, None)
    assert "'east', 'west' cannot" in result.notes[0]


def test_a_one_way_matrix_gives_the_right_direction(solve):
    result = solve([0, 1, 1], 1, 5, matrix=[[0, 1, 1], [1, 0, 1], [1, 9, 0]], ids=["depot", "a", "b"])
    assert (result.routes, result.arrivals) == ([["a", "b"]], [[1, 2]])


def test_a_stop_reachable_only_by_way_of_another(solve):
    assert solve([0, 0, 7], 1, 3, matrix=[[0, 1, 50], [50, 0, 1], [1, 50, 0]]).routes == [[1, 2]]


def test_a_route_exactly_on_budget_fits_and_one_just_over_does_not(solve):
    matrix = [[0, 0.1, 9, 9], [0.1, 0, 0.2, 9], [0.3, 9, 0, 0.15], [0.1500005, 9, 9, 0]]
    assert solve([0, 1, 2, 4], 1, 0.6, matrix=matrix).reward == 3


def test_many_stops_at_one_address(solve):
    points = [(0, 0)] + [(3, 0)] * 12 + [(-3, 0)] * 11
    assert solve([0] + [1] * 23, 1, 7, coordinates=points).reward == 12
