"""What a planner gets back from a problem with windows, loads and unequal vehicles."""

import csv
import json

import pytest

import top
from tests.conftest import ROOT

EXAMPLES = ROOT / "data/examples"
PLAIN = top.Instance([0, 1, 1], 1, 9, coordinates=[(0, 0), (1, 0), (-1, 0)])


@pytest.fixture(scope="module")
def trip():
    instance = top.read(EXAMPLES / "trip.csv", fleet=EXAMPLES / "days.csv", speed=20)
    return instance, top.exact(instance)


def test_a_plain_problem_keeps_its_result_fields():
    assert not {"vehicles", "starts", "loads", "obstacles"} & top.exact(PLAIN).to_dict().keys()


def test_a_result_names_its_vehicles_and_the_rule_for_windows(trip):
    _, result = trip
    assert (result.status, result.vehicles, result.loads) == ("optimal", ["Saturday", "Sunday"], None)
    assert "Service must start within a stop's window." in result.notes
    assert top.Result.from_dict(json.loads(json.dumps(result.to_dict()))) == result


@pytest.mark.parametrize(
    ("change", "obstacle"),
    [
        ({"closes": [None, 0.5, None]}, "it closes too early to be served"),
        ({"opens": [0, 8.5, 0]}, "it opens too late to reach the end in time"),
        ({"demand": [0, 2, 0], "capacity": 1}, "its demand is over the capacity"),
        ({"service": [0, 8, 0], "max_stops": 5}, "it is too far for the budget"),
        (
            {"opens": [0, 3, 0], "closes": [None, 4, None], "service": [0, 2, 0], "finish_by_close": True},
            "its window is shorter than its service",
        ),
    ],
)
def test_a_result_says_why_a_stop_is_out_of_reach(change, obstacle):
    result = top.solve(instance := PLAIN.replace(**change))
    assert (result.unreachable, result.obstacles) == ([1], [obstacle])
    assert obstacle in top.solve(instance.replace(required=[0, 1, 0])).notes[0]


@pytest.mark.parametrize("solver", [top.solve, top.exact])
def test_required_stops_whose_windows_conflict_are_named(solver):
    points = [(0, 0), (1, 0), (-1, 0), (0, 1)]
    instance = top.Instance(
        [0] * 4, 1, 20, coordinates=points, required=[0, 1, 1, 1], closes=[None, 2, 2, 15]
    )
    result = solver(instance)
    assert result.status == "infeasible" and "required stops 1, 2 cannot all be served" in result.notes[0]


def test_a_required_stop_behind_a_closed_one_is_infeasible():
    matrix = [[0, 1, 9], [1, 0, 1], [1, 1, 0]]
    instance = top.Instance([0, 1, 1], 1, 5, matrix=matrix, closes=[None, 0.5, None], required=[0, 0, 1])
    assert [solver(instance).status for solver in (top.solve, top.exact)] == ["infeasible"] * 2


def test_alns_refuses_what_it_cannot_honour_and_takes_what_it_can():
    for solver in (top.solve, top.exact):
        with pytest.raises(top.InputError, match="ALNS is the paper's"):
            solver(PLAIN.replace(max_stops=1), algorithm="alns")
    result = top.solve(PLAIN.replace(vehicles=[{"id": "van", "departs": 5}]), algorithm="alns", iterations=9)
    assert (result.reward, result.vehicles, result.arrivals) == (2, ["van"], [[6, 8]])


def test_a_start_need_not_name_its_vehicles(trip):
    instance, best = trip
    assert top.solve(instance, start=best.routes[::-1], iterations=0).reward == best.reward
    with pytest.raises(top.InputError, match=r"route 1 .* is over the budget"):
        top.solve(instance, start=[["Observatory"]])


def test_exports_and_pictures_carry_vehicles_and_times(trip, tmp_path):
    instance, result = trip
    for name in ("plan.csv", "plan.geojson", "plan.json"):
        top.export(instance, result, tmp_path / name)
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    depots = [(row["vehicle"], row["id"], row["arrival"]) for row in rows if row["status"] == "start"]
    assert depots == [("Saturday", "Harbour Inn", "9"), ("Sunday", "Hill Lodge", "9.5")]
    visits = [row for row in rows if row["status"] == "visited"]
    assert [float(row["start"]) for row in visits] == [time for times in result.starts for time in times]
    assert [row["obstacle"] for row in rows if row["status"] == "unreachable"] == result.obstacles
    line = json.loads((tmp_path / "plan.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    assert [line[0], line[-1]] == [[9.4, 43], [9.33, 43.09]]
    top.plot(instance, tmp_path / "plan.json", tmp_path / "plan.svg")
    assert "vehicle Sunday" in (tmp_path / "plan.svg").read_text()


def test_a_run_folder_keeps_the_vehicles_resumes_and_reports(trip, tmp_path):
    instance, best = trip
    top.run_batch("solve", [instance], out=tmp_path, iterations=0, workers=1)
    top.run_batch("exact", [instance], out=tmp_path, workers=1)
    (again,) = top.run_batch("exact", [instance], out=tmp_path, workers=1)
    assert again.resumed and (again.result.reward, again.result.vehicles) == (best.reward, best.vehicles)
    assert top.write_report(tmp_path).read_text().count("<polyline") == 2
    (other,) = top.run_batch("exact", [instance.replace(finish_by_close=True)], out=tmp_path, workers=1)
    assert "has changed since" in str(other.error)
