"""What a planner gets back from a week."""

import csv
import json

import openpyxl
import pytest

import top
from tests.conftest import ROOT

EXAMPLES = ROOT / "data/examples"
PLAIN = top.Instance([0, 1, 1], [{"id": "ann", "day": "mon"}], 9, coordinates=[(0, 0), (1, 0), (-1, 0)])


@pytest.fixture(scope="module")
def week():
    instance = top.read(EXAMPLES / "calls.csv", fleet=EXAMPLES / "fitters.csv", days="mon,tue", speed=40)
    instance = instance.replace(demand={"=kg": [1] * len(instance.ids), "m3": [2] * len(instance.ids)})
    return instance, top.exact(instance, workers=1)


@pytest.mark.parametrize(
    ("change", "obstacle"),
    [
        ({"opening_hours": [None, {"tue": [[0, 9]]}, None]}, "it is closed on those days"),
        (
            {"opening_hours": [None, [[0, 0.5], [8.5, 9]], None]},
            "it is closed whenever a vehicle could serve it",
        ),
        ({"skills": [None, "gas", None]}, "nobody has the skill"),
        (
            {"vehicles": [{"skills": "gas", "budget": 1}, {}], "skills": [None, "gas", None]},
            "it is too far for the budget",
        ),
        ({"group": [None, 1, 1], "required": [0, 0, 1]}, "another stop of its group is required"),
        ({"demand": {"kg": [0, 2, 0]}, "capacity": {"kg": 1}}, "its demand is over the capacity"),
    ],
)
def test_a_result_says_why_a_stop_is_out_of_reach(change, obstacle):
    result = top.solve(PLAIN.replace(**change))
    assert (result.unreachable, result.obstacles) == ([1], [obstacle])


def test_exports_show_the_day_the_window_and_the_break(week, tmp_path):
    instance, result = week
    for ending in ("csv", "geojson", "html", "xlsx", "json"):
        top.export(instance, result, tmp_path / f"plan.{ending}")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    visits = [row for row in rows if row["status"] == "visited"]
    assert [float(row["start"]) for row in rows if row["status"] == "break"] == [
        b for b in result.breaks if b
    ]
    assert {row["day"] for row in visits} == {"mon", "tue"} and visits[0]["load (m3)"] == "2"
    assert all(
        float(row["opens"] or 0) <= float(row["start"]) <= float(row["closes"] or 24) for row in visits
    )
    assert all(text in (tmp_path / "plan.html").read_text() for text in ("Tuesday", ">break<", "load (=kg)"))
    assert "break" in {
        row[-1] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Itineraries"].values
    }
    assert json.loads((tmp_path / "plan.geojson").read_text())["features"][0]["properties"]["day"] == "mon"
    assert top.check(instance, tmp_path / "plan.json").breaks == result.breaks


def test_a_run_folder_carries_a_week_and_knows_another(week, tmp_path):
    instance, result = week
    first, again = (top.run_batch("exact", [instance], out=tmp_path, workers=1)[0] for _ in range(2))
    assert again.resumed and again.result == first.result and first.result.reward == result.reward
    assert set(again.result.loads[0]) == {"=kg", "m3"} and top.write_report(tmp_path).exists()
    (other,) = top.run_batch("exact", [instance.replace(skills=None)], out=tmp_path, workers=1)
    assert "has changed since" in str(other.error)


def test_the_command_line_takes_several_capacities_and_a_break(cli):
    cases = ROOT / "tests/cases/calendars"
    options = [
        "--vehicles",
        1,
        "--budget",
        10,
        "--capacity",
        "kg=100",
        "--capacity",
        "m3=10",
        "--break",
        "1-1.5",
    ]
    (result,) = cli("exact", cases / "two-loads.csv", *options, "--json").results
    assert (result["reward"], result["loads"], result["breaks"]) == (14, [{"kg": 90, "m3": 9}], [1])
