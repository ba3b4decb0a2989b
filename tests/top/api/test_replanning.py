"""Planning again, against exhaustive search and by example."""

import itertools
import json
import math
import random

import pytest

import top
from tests.conftest import ROOT
from tests.week_oracle import week_fields, week_instance, week_optimum

CASES = ROOT / "tests/cases"
YARD = {"id": "Yard", "x": 0, "y": 0}
ANN_AND_BOB = [{"id": name, "departs": "09:00", "budget": "3h"} for name in ("Ann", "Bob")]


def stop(name, x, y=0, reward=5, **more):
    return {"id": name, "x": x, "y": y, "reward": reward, "service": 30} | more


def problem(*stops, **options):
    options = options if "vehicles" in options else {"fleet": ANN_AND_BOB} | options
    return top.from_table([YARD, *stops], matrix_unit="min", **options)


def drivers(result):
    return {
        name: driver for driver, route in zip(result.drivers, result.routes, strict=True) for name in route
    }


def test_a_cancelled_stop_is_named_and_no_other_moves(cli):
    plans = CASES / "plans"
    options = "--fleet", CASES / "calendars/plain-fleet.csv", "--travel-unit", "min"
    again = plans / "replan-cancelled.csv", *options, "--replan", plans / "replan-plan.json"
    (result,) = cli("exact", *again, "--json", "--proof", "proofs", "--export", "new.json").results
    assert (result["status"], result["reward"], result["pinned"]) == ("optimal", 18, True)
    assert result["changes"] == {"added": ["New", "C"], "dropped": ["B"], "moved": []}
    shown = cli("solve", *again).stdout
    assert "given the earlier plan" in shown and "Dropped: B" in shown
    assert "18 is optimal, given the earlier plan" in cli("check", again[0], "proofs", *again[1:]).stdout
    assert "another instance" in cli("check", again[0], "proofs", *options, status=1).stdout
    assert "valid solution" in cli("check", again[0], "new.json", *options).stdout
    assert "no run folder" in cli("exact", *again, "--out", "run", status=2).stderr
    strict = cli("exact", again[0], *options, "--start-from", again[-1], status=2).stderr
    assert "route 2: unknown stop 'B'" in strict and "--replan" in strict


@pytest.mark.parametrize("seed", range(40))
def test_on_any_week_the_optimum_is_that_with_the_stops_kept_for_their_vehicles(seed):
    fields, rng = week_fields(seed, 6), random.Random(seed)
    if (plan := top.exact(before := top.Instance(**fields), workers=1)).reward is None:
        assert week_optimum(fields) is None
        return
    assert top.exact(before, replan=plan, workers=1).changes == {"added": [], "dropped": [], "moved": []}
    fields["rewards"] = [rng.randint(0, 9) for _ in before.ids]
    changed = top.Instance(**fields)
    free, kept = (top.exact(changed, replan=plan, free=free, workers=1) for free in (True, False))
    assert free.reward == pytest.approx(week_optimum(fields)) and not free.restricted
    assert top.check(changed, kept) and kept.changes["moved"] == [] and kept.reward <= free.reward
    if all(vehicle.count == 1 for vehicle in changed.vehicle_types):
        allowed = fields.get("served_by") or [None] * len(changed.ids)
        fields["served_by"] = [
            [drivers(plan)[k]] if k in drivers(plan) else own for k, own in enumerate(allowed)
        ]
        assert kept.reward == pytest.approx(week_optimum(fields))


@pytest.mark.parametrize("seed", range(60))
def test_on_any_week_what_has_begun_stands_and_the_rest_comes_later(seed):
    instance, rng = week_instance(seed, 6), random.Random(seed)
    if not (plan := top.exact(instance, workers=1)).routes:
        return
    vehicle = instance.vehicle(plan.vehicles[0])
    time = vehicle.departs + rng.random() * plan.lengths[0]
    now = f"{vehicle.day} {time}" if vehicle.day else time
    new = top.exact(instance, replan=plan, now=now, free=seed % 2, workers=1)
    if new.reward is None:
        assert instance.required.any()
        return
    assert top.check(instance, new) and new.status == "optimal" and new.reward <= plan.reward + 1e-9
    begun = {
        s: t
        for route, times in zip(plan.routes, plan.starts or plan.arrivals, strict=True)
        for s, t in zip(route, times, strict=True)
    }
    for name, route, starts, done in zip(
        new.vehicles, new.routes, new.starts or new.arrivals, new.done, strict=True
    ):
        assert starts[:done] == [begun[s] for s in route[:done]] and starts == sorted(starts)
        if instance.vehicle(name).day == vehicle.day:
            assert all(t < time for t in starts[:done]) and all(t >= time for t in starts[done:])


def best_after(stops, places, now, budget, rooms):
    """The most that vehicles can add, from `places` with the times at which they are free there."""

    def fits(order, place, time, room):
        time = max(time, now)
        for each in order:
            time = max(time + math.dist(place, (each["x"], each["y"])), each["opens"])
            if time > each["closes"]:
                return False
            place, time = (each["x"], each["y"]), time + each["service"]
        return time + math.hypot(*place) <= budget and sum(each["demand"] for each in order) <= room

    best = 0
    for owners in itertools.product(range(len(places) + 1), repeat=len(stops)):
        shares = [
            [each for each, owner in zip(stops, owners, strict=True) if owner == k]
            for k in range(len(places))
        ]
        if all(each.get("pin", k) == k for k, share in enumerate(shares) for each in share) and all(
            not share or any(fits(order, *place, room) for order in itertools.permutations(share))
            for share, place, room in zip(shares, places, rooms, strict=True)
        ):
            best = max(best, sum(each["reward"] for share in shares for each in share))
    return best


@pytest.mark.parametrize("seed", range(25))
def test_at_any_moment_the_optimum_is_that_of_exhaustive_search(seed):
    rng = random.Random(seed)
    stops = [
        stop(f"s{k}", rng.uniform(-20, 20), rng.uniform(-20, 20), rng.randint(1, 9), demand=rng.randint(1, 3))
        | {"opens": (opens := rng.uniform(0, 90)), "closes": opens + rng.uniform(20, 120), "service": 15}
        for k in range(7)
    ]
    options = {"vehicles": 2, "budget": 170, "capacity": 7}
    plan, now, free = top.exact(problem(*stops[:5], **options), workers=1), rng.uniform(10, 120), seed % 2
    new = top.exact(problem(*stops, **options), replan=plan, now=now, free=free, workers=1)
    by_id, places, rooms, collected = {each["id"]: each for each in stops}, [((0, 0), 0)] * 2, [7, 7], 0
    for k, (route, starts) in enumerate(zip(plan.routes, plan.starts, strict=True)):
        for each, start in zip(map(by_id.get, route), starts, strict=True):
            each |= {} if free else {"pin": k}
            if start < now:
                stops.remove(each)
                places[k], rooms[k] = ((each["x"], each["y"]), start + 15), rooms[k] - each["demand"]
                collected += each["reward"]
    assert (new.status, new.reward) == ("optimal", collected + best_after(stops, places, now, 170, rooms))


def test_free_routes_go_to_those_who_had_their_stops():
    east, west = [stop("e1", 30), stop("e2", 35)], [stop("w1", -30), stop("w2", -35)]
    for names in (["Ann", "Bob"], ["Bob", "Ann"]):
        plan = {"routes": [["e1", "e2"], ["w1", "w2"]], "vehicles": names}
        new = top.exact(problem(*east, *west, stop("e3", 33)), replan=plan, free=True)
        assert new.changes == {"added": ["e3"], "dropped": [], "moved": []} and drivers(new)["e3"] == names[0]


def test_a_route_that_no_longer_fits_is_repaired_and_a_vehicle_that_is_gone_frees_its_stops():
    plan = {"routes": [["a", "b"], ["c"]], "vehicles": ["Ann", "Zoe"]}
    new = top.exact(problem(stop("a", 30, service=100), stop("b", 31, reward=1), stop("c", -30)), replan=plan)
    assert new.changes == {"added": [], "dropped": ["b"], "moved": ["c"]}
    assert "'Zoe' may go anywhere" in str(new) and "route of 'Ann' no longer fitted" in str(new)


def test_a_reward_of_0_cancels_too():
    assert top.exact(problem(stop("a", 10), stop("b", 20, reward=0)), replan=[["a", "b"]]).routes == [["a"]]


def test_vehicles_with_no_ids_keep_their_numbers():
    new = top.exact(problem(stop("b", -30), vehicles=2, budget=100), replan=[["a"], ["b"]])
    assert (new.routes, new.vehicles) == ([["b"]], [2])


@pytest.mark.parametrize(
    ("days", "now", "done"),
    [
        ("sat-mon", "Sun 09:20", [1, 1, 0]),
        ("sat-mon", "monday", [1, 1, 0]),
        ("2026-03-02..2026-03-04", "Tue 9:05", [1, 0, 0]),
        ("2026-03-02..2026-03-04", "2026-03-04T09:30", [1, 1, 1]),
        ("mon-wed", "2026-03-03 noon", [1, 1, 0]),
    ],
)
def test_earlier_days_stand_whole(days, now, done):
    stops = stop("a", 10), stop("b", -10), stop("c", 0, 10)
    week = problem(*stops, vehicles=1, days=days, departs="09:00", budget="1h")
    plan = top.exact(week)
    new = top.exact(week, replan=plan, now=now)
    assert new.done == done and new.routes == plan.routes and new.lengths[0] == plan.lengths[0]


def test_a_break_is_taken_once_and_an_urgent_stop_waits_for_now():
    fleet = [ANN_AND_BOB[0] | {"break": "09:45-10:30 30min"}]
    plan = top.exact(problem(stop("a", 10), stop("b", 20), fleet=fleet), start=[["a", "b"]])
    later = problem(stop("a", 10), stop("b", 20), stop("urgent", 25), fleet=fleet)
    new = top.exact(later, replan=plan, now="11:00")
    assert new.done == [2] and new.breaks == plan.breaks and new.routes[0][:2] == plan.routes[0]
    assert new.routes[0][2:] == ["urgent"] * (plan.routes[0][1] == "b") and new.lengths[0] <= 180
    assert top.check(later, json.loads(json.dumps(new.to_dict())))


def test_a_visit_stands_even_if_the_table_now_forbids_it():
    plan = top.exact(problem(stop("a", 10)))
    new = top.exact(problem(stop("a", 10, opens="15:00", closes="16:00")), replan=plan, now="10:00")
    assert (
        new.routes == [["a"]]
        and new.starts == [[550]]
        and new.notes[0].startswith("Warning: with the visits")
    )


def test_names_that_have_given_way_to_codes_still_match():
    def shops(*names):
        rows = [{"name": n, "code": f"C{k}", "x": 10 * k, "y": 0, "reward": k} for k, n in enumerate(names)]
        return top.from_table(rows, vehicles=1, budget=99)

    new = top.exact(shops("Yard", "Mill", "Inn", "Inn"), replan=top.exact(shops("Yard", "Mill")))
    assert sorted(new.changes["added"]) == ["C2", "C3"] and new.changes["dropped"] == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"now": "10:00"}, "need --replan"),
        ({"replan": [], "start": []}, "either"),
        ({"replan": [], "now": "10:00"}, "needs a day too"),
        ({"replan": [], "now": "Sun 10:00"}, "no vehicle drives on Sunday"),
        ({"replan": [], "now": "Mon soon"}, "not a number, nor a clock time"),
        ({"replan": [["a"], ["a"]]}, "more than once"),
        ({"replan": [["p", "q", "r", "s"]]}, "none of the plan's stops"),
        ({"replan": {"routes": [["a"]], "vehicles": []}}, "0 vehicle"),
    ],
)
def test_the_cause_is_named(options, words):
    with pytest.raises(top.InputError, match=words):
        top.solve(problem(stop("a", 10), days="mon,tue"), **options)


def test_explain_says_what_a_stop_costs(cli, write):
    instance = problem(
        stop("rich", 70, reward=9), stop("poor", -70, reward=2), stop("far", 500), vehicles=1, budget=180
    )
    poor, rich, far = (top.explain(instance, name) for name in ("poor", "rich", "far"))
    assert (poor.cost, poor.least_cost, poor.result.changes["dropped"]) == (7, 7, ["rich"])
    assert "already" in str(rich) and far.cost is None and "No plan can serve 'far'" in str(far)
    assert "costs nothing" in str(top.explain(instance, "poor", []))
    table = write("a.csv", "id,name,x,y,reward\n0,Yard,0,0,0\n1,Mill,9,0,9\n2,Inn,-9,0,2\n")
    options = "--vehicles", 1, "--budget", 20, "--plan", write("plan.txt", "1")
    assert "Serving '2 Inn' costs 7" in cli("explain", table, "inn", *options, "--export", "with.csv").stdout
    assert cli("explain", table, 2, *options, "--json").results[0]["cost"] == 7
    assert "there is no stop 'Pub'" in cli("explain", table, "Pub", *options, status=2).stderr


def test_positions_are_not_matched_once_rows_have_gone(write):
    rows = ["code,x,y,reward", "Y,0,0,0", "A,1,0,1", "B,2,0,1"]
    plan = top.exact(top.read(write("a.csv", "\n".join(rows)), vehicles=1, budget=9))
    with pytest.raises(top.InputError, match="--column id=HEADING"):
        top.exact(top.read(write("a.csv", "\n".join(rows[:2] + rows[3:])), vehicles=1, budget=9), replan=plan)
