import csv
from collections import defaultdict

import pytest

import top

FLEET = [
    {"id": "van", "count": 2, "start": "yard", "budget": 8, "departs": 9, "capacity": 4},
    {"id": "bike", "start": "shop", "end": None, "budget": 4, "departs": 13, "max_stops": 1},
]
INSTANCE = top.Instance(
    [0, 0, 5, 4],
    FLEET,
    ids=["yard", "shop", "a", "b"],
    matrix=[[0, 1, 2, 2], [1, 0, 2, 2], [2, 2, 0, 1], [2, 2, 1, 0]],
    service=[0, 0, 1, 1],
    opens=[None, None, 10, 14],
    closes=[None, None, 11.5, 16],
    demand=[0, 0, 3, 3],
)


def violations(routes, vehicles, instance=INSTANCE):
    return top.check(instance, {"routes": routes, "vehicles": vehicles}).violations


def test_a_route_has_its_times_and_load_and_its_length_includes_waiting():
    check = top.check(INSTANCE, {"routes": [["a"], ["b"]], "vehicles": ["van", "van"]})
    assert (check.valid, check.lengths, check.loads) == (True, [5, 8], [3, 3])
    assert (check.arrivals, check.starts) == ([[11], [11]], [[11], [14]])


@pytest.mark.parametrize(
    ("routes", "vehicles", "expected"),
    [
        (
            [["a"]],
            ["bike"],
            "route 1 (vehicle 'bike'): starts serving 'a' at 15, late by 3.5: it closes at 11.5",
        ),
        ([["a", "b"]], ["van"], "route 1 (vehicle 'van'): load 6 is over the capacity 4 by 2"),
        ([["b", "a"]], ["bike"], "route 1 (vehicle 'bike'): the number of stops 2 is over max_stops 1 by 1"),
        ([["b", "a"]], ["bike"], "route 1 (vehicle 'bike'): length 5 is over the budget 4 by 1"),
        ([["a"], ["b"]], ["bike", "bike"], "too many routes for vehicle 'bike': 2 for 1"),
        ([["a"]], ["lorry"], "route 1: unknown vehicle 'lorry'"),
        ([["a"], ["b"]], ["van"], "1 vehicle(s) are named for 2 route(s)"),
        ([["shop"]], ["van"], "route 1 (vehicle 'van'): 'shop' is the start or the end, not a stop"),
    ],
)
def test_each_violation_is_named_with_its_size(routes, vehicles, expected):
    assert expected in violations(routes, vehicles)


def test_service_may_have_to_end_within_the_window():
    (late,) = violations([["a"]], ["van"], INSTANCE.replace(finish_by_close=True))
    assert "finishes serving 'a' at 12, late by 0.5" in late


def test_the_windows_of_a_start_and_an_end_limit_leaving_and_returning():
    (late,) = violations([["a"]], ["van"], INSTANCE.replace(closes=[13, None, None, None]))
    assert "reaches the end 'yard' at 14, late by 1" in late
    (late,) = violations([["b"]], ["bike"], INSTANCE.replace(closes=[None, 12, None, None]))
    assert "leaves the start 'shop' at 13, late by 1" in late
    waits = top.check(INSTANCE.replace(opens=[9.5, 0, 0, 0]), {"routes": [["a"]], "vehicles": ["van"]})
    assert (waits.arrivals, waits.lengths) == ([[11.5]], [5.5])


def test_windows_and_loads_have_the_tolerance_of_the_budget():
    tight = INSTANCE.replace(closes=[None, None, 10.9, None], demand=[0, 0, 4.1, 0])
    assert len(violations([["a"]], ["van"], tight)) == 2
    assert not violations([["a"]], ["van"], tight.replace(tolerance=0.11))


def test_unequal_vehicles_must_be_named_and_equal_ones_need_not():
    with pytest.raises(top.InputError, match='needs "vehicles"'):
        top.check(INSTANCE, [["a"]])
    assert top.check(INSTANCE.replace(vehicles=[{"id": "x"}, {"id": "y"}]), [["a"]]).violations == [
        "route 1: length 13 is over the budget 8 by 5"
    ]


def test_the_published_solutions_with_windows_are_valid(data):
    if not (path := data.parent / "reference/toptw_routes.csv").exists():
        pytest.skip("needs reference/toptw_routes.csv beside the benchmark files")
    solutions = defaultdict(list)
    for row in csv.DictReader(path.read_text().splitlines()):
        solutions[f"{row['instance']}_m{row['vehicles']}", float(row["reward"])].append(row["stops"].split())
    assert len(solutions) == 7
    for (name, reward), routes in solutions.items():
        assert top.check(top.read(name, data_dir=data), {"routes": routes, "reward": reward}).violations == []
