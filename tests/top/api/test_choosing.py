"""Of plans with equal reward, the one that a person would choose."""

import itertools
import random

import pytest

import top
from tests.conftest import ROOT

PLANS = ROOT / "tests/cases/plans"


@pytest.mark.parametrize("solver", [top.solve, top.exact])
def test_a_weekend_does_not_wait(solver):
    trip = top.read(PLANS / "sights.csv", fleet=PLANS / "sights-days.csv", speed=4, finish_by_close=True)
    known, result = top.check(trip, PLANS / "sights-shorter.json"), solver(trip, workers=1)
    assert result.reward == known.reward and sum(result.lengths) <= sum(known.lengths)


@pytest.mark.parametrize("seed", range(12))
def test_no_plan_of_the_same_stops_spends_less_time_on_the_road(seed):
    rng = random.Random(seed)
    points = [(rng.uniform(0, 9), rng.uniform(0, 9)) for _ in range(6)]
    opens = [0, *(rng.uniform(0, 40) for _ in range(5))]
    closes = [None, *(time + rng.uniform(10, 60) for time in opens[1:])]
    instance = top.Instance(
        [0] + [1] * 5, 2, 100, coordinates=points, opens=opens, closes=closes, service=[4] * 6
    )
    plans = ([order[:cut], order[cut:]] for order in itertools.permutations(range(1, 6)) for cut in range(3))
    least = min(sum(check.lengths) for plan in plans if (check := top.check(instance, plan)))
    assert sum(top.exact(instance, workers=1).lengths) == pytest.approx(least)


def test_a_stop_of_equal_reward_stands_in_for_one_that_opens_late():
    points, limits = [(0, 0), (1, 0), (2, 0)], {"opens": [0, 50, 0], "max_stops": 1}
    assert top.exact(top.Instance([0, 5, 5], 1, 100, coordinates=points, **limits)).routes == [[2]]


def test_the_latest_departure_is_shown(cli, write):
    table = write("a.csv", "id,x,y,reward,opens\nYard,0,0,0,\nMill,20.5,0,5,11:00\n")
    options = "--vehicles", 1, "--budget", "8h", "--departs", "08:00", "--travel-unit", "min"
    assert "Latest departure: 10:39" in cli("exact", table, *options, "--export", "a.html").stdout
    assert "Latest departure: 10:39" in table.with_suffix(".html").read_text()


def test_a_day_that_only_changes_hotels_is_in_the_plan(cli, tmp_path):
    arguments = PLANS / "five.csv", "--fleet", PLANS / "five-days.csv", "--speed", 4
    exports = [
        word for ending in ("html", "csv", "gpx", "geojson", "json") for word in ("--export", f"a.{ending}")
    ]
    assert "vehicle Sunday: 0 stop(s), 43 min" in cli("exact", *arguments, *exports).stdout
    assert all("Sunday" in (tmp_path / name).read_text() for name in exports[1::2])


def test_a_day_that_cannot_reach_its_hotel_gets_a_warning(tmp_path):
    trip = top.read(PLANS / "hotels.csv", fleet=PLANS / "hotel-far-fleet.csv", matrix_unit="min")
    top.export(trip, result := top.exact(trip), tmp_path / "a.html")
    assert result.transfers == ["Day 1"] and "'Day 1' cannot reach its end 'Hotel N'" in result.notes[0]
    assert 'class="warning"' in (tmp_path / "a.html").read_text()


def test_a_late_visit_is_told_by_the_clock():
    trip = top.read(PLANS / "sights.csv", fleet=PLANS / "sights-days.csv", speed=4)
    late = {
        "vehicles": ["Sunday"],
        "routes": [["San Pietro in Vincoli", "Colosseum", "Roman Forum", "Pantheon"]],
    }
    assert "'Pantheon' at 19:50, late by 50 min: it closes at 19:00" in top.check(trip, late).violations[1]
