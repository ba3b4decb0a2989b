"""Whatever a user adds to the model or changes in it is obeyed, or refused by name."""

import random
import threading
from itertools import permutations, product

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import top
from benchmarks.changed_models import changed_model
from tests.oracle import random_instance, route_length
from top.problem.clock import INTERRUPT

SMALL = top.Instance([0, 5, 8, 9], 1, 13, coordinates=[(0, 0), (3, 0), (3, 4), (-6, 0)])


def changed(statements, instance=SMALL):
    """A clone, which must be as good as the model itself."""
    model = top.build_model(instance).clone()
    exec(statements, {"m": model, "pyo": pyo, "Disjunction": Disjunction})
    return model


def rule(expression):
    return f"m.rule = pyo.Constraint(expr={expression})"


@pytest.mark.parametrize(
    ("statements", "reward"),
    [
        ("", 13),
        (rule("m.visit[1] + m.visit[2] <= 1"), 9),
        (rule("1e-10 * m.visit[1] + 1e-10 * m.visit[2] <= 1e-10"), 9),
        (rule("1e16 * m.visit[1] + 1e16 * m.visit[2] <= 1e16"), 9),
        (rule("m.visit[1] + m.visit[2] <= 2 - 1e-7"), 9),
        (rule("(0.5, m.visit[3], 7)"), 9),
        (rule("sum(m.visit.values()) >= 3"), None),
        (rule("m.drive[1, 2] + m.drive[2, 1] == 0"), 9),
        (rule("sum(m.arrival[a] for a in m.arcs if a[1] == 'end') <= 0.8"), 8),
        ("m.z = pyo.Var(domain=pyo.Binary, bounds=(0, 0));" + rule("m.visit[2] <= 1e7 * m.z"), 9),
        ("m.cuts.add(m.visit[2] == 0)", 9),
        ("m.b = pyo.Block(); m.b.rule = pyo.Constraint(expr=m.visit[2] == 0)", 9),
        (rule("m.visit[2] == 0") + "; m.rule.deactivate()", 13),
        ("m.visit[3].fix(1)", 9),
        ("m.visit[2].setub(0)", 9),
        ("m.used.fix(0)", 0),
        ("m.visit[1].fix(0);" + rule("m.visit[1] == 1"), None),
        ("m.total_time.deactivate()", 13),
        ("m.total_time.set_value(m.total_time.body <= -0.2)", 8),
        (
            "m.rule = Disjunction(expr=[[m.visit[1] == 0], [m.visit[2] == 0]]);"
            "pyo.TransformationFactory('gdp.bigm').apply_to(m)",
            9,
        ),
    ],
)
def test_a_change_is_obeyed(statements, reward):
    result = top.solve_model(changed(statements), start=[[1, 2]])
    assert (result.status, result.reward) == ("infeasible" if reward is None else "optimal", reward)


@pytest.mark.parametrize(
    ("statements", "name"),
    [
        ("m.rule = pyo.SOSConstraint(var=m.visit, index=[1, 2], sos=1)", "rule"),
        ("m.rule = Disjunction(expr=[[m.visit[1] == 0], [m.visit[2] == 0]])", "rule"),
        ("m.b = pyo.BooleanVar(); m.rule = pyo.LogicalConstraint(expr=m.b.implies(~m.b))", "rule"),
        (rule("m.visit[1] * m.visit[2] == 0"), "rule"),
        (rule("m.visit[1] + 1e-10 * m.visit[2] <= 1"), "rule"),
        (rule("m.visit[1] + m.visit[2] <= 2 - 1e-12"), "rule"),
        ("m.odd = pyo.Var(domain=pyo.RangeSet(1, 3, 2));" + rule("m.odd == m.visit[1] + m.visit[2]"), "odd"),
        ("m.cap = pyo.Param(mutable=True);" + rule("m.visit[1] <= m.cap"), "cap"),
        ("m.reward.expr = m.reward.expr - 4.5 * m.visit[1]", "reward"),
        ("m.reward.sense = pyo.minimize", "reward"),
        ("m.reward.deactivate()", "reward"),
        ("m.del_component(m.reward)", "reward"),
        ("m.other = pyo.Objective(expr=m.used)", "other"),
        ("m.visit[1].domain = pyo.UnitInterval", r"visit\[1\]"),
        ("m.del_component(m.drive)", "drive"),
        ("m.used.setub(2)", "used"),
        ("m.timing.deactivate(); m.total_time.deactivate()", "timing, total_time"),
        ("m.enter[3].deactivate(); m.leave[3].deactivate()", "enter, leave"),
        ("m.del_component(m.fleet); m.del_component(m.total_time)", "fleet|deleted"),
    ],
)
def test_a_change_is_refused_by_name(statements, name):
    with pytest.raises(top.InputError, match=name):
        top.solve_model(changed(statements))


def test_the_variables_hold_the_solution_and_can_all_be_fixed_there():
    model = changed("m.count = pyo.Var();" + rule("m.count == sum(m.visit.values())"), top.read("p5.2.c"))
    result = top.solve_model(model)
    assert pyo.value(model.reward) == result.reward == 50
    assert model.count.value == pytest.approx(sum(map(len, result.routes)))
    model.fix_all_vars()
    assert sorted(top.solve_model(model).routes) == sorted(result.routes)
    assert model.timing.active


def test_the_completion_of_a_start_gives_no_bound():
    model = top.build_model(top.read("p5.2.d"))
    weights = np.random.default_rng(0).integers(1, 20, (8, 8)).tolist()
    model.z = pyo.Var(range(8), domain=pyo.Integers, bounds=(-100, 100))
    model.rule = pyo.Constraint(
        range(8), rule=lambda m, k: (999.5, sum(w * m.z[j] for j, w in enumerate(weights[k])), 1011.5)
    )
    start = [[next(iter(model.stops))]]
    for seconds in (0, 0.15, 0.3, 0.5):
        result = top.solve_model(model.clone(), start=start, time_limit=seconds)
        assert min([result.bound, *(point.bound for point in result.history)]) >= 80


def random_rules(rng, stops):
    """Each takes the visits of every vehicle, by stop, and a variable of the user's."""
    (a, b, c), some = rng.sample(stops, 3), rng.sample(stops, 3)

    def visit(by, stop):
        return sum(each[stop] for each in by)

    rules = [
        lambda by, z: visit(by, a) + visit(by, b) <= 1,
        lambda by, z: visit(by, b) <= visit(by, c),
        lambda by, z: sum(visit(by, stop) for stop in some) >= 2,
        lambda by, z: by[0][a] + by[1][c] >= 1,
        lambda by, z: sum(by[1].values()) <= 1,
        lambda by, z: visit(by, a) + visit(by, c) == 2 * z,
    ]
    return rng.sample(rules, 2)


def optimum_under(rules, instance, stops):
    def fits(rows):
        return not rows or any(
            route_length(instance, order) <= instance.limit for order in permutations(rows)
        )

    best = None
    for drivers in product(range(3), repeat=len(stops)):
        by = [{stop: int(driver == k) for stop, driver in zip(stops, drivers, strict=True)} for k in range(2)]
        routes = [[stop for stop in stops if each[stop]] for each in by]
        if any(all(rule(by, z) for rule in rules) for z in (0, 1)) and all(map(fits, routes)):
            best = max(best or 0, instance.rewards[routes[0] + routes[1]].sum())
    return best


def test_random_rules_agree_with_exhaustive_search():
    solved = 0
    for seed in range(50):
        instance = random_instance(seed, 5, required=False).replace(vehicles=2)
        model = top.build_model(instance, distinct_vehicles=True)
        if len(stops := list(model.stops)) < 3:
            continue
        rules, model.z = random_rules(random.Random(seed), stops), pyo.Var(domain=pyo.Binary)
        by = [{stop: model.visit_by[k, stop] for stop in stops} for k in (1, 2)]
        for each in rules:
            model.cuts.add(each(by, model.z))
        result = top.solve_model(model, algorithm=("hybrid", "alns")[seed % 2], seed=seed)
        best = optimum_under(rules, instance, stops)
        assert result.status == ("infeasible" if best is None else "optimal"), instance.name
        assert result.reward == (best if best is None else pytest.approx(best)), instance.name
        assert all(point.reward <= best + 1e-9 for point in result.history if point.reward is not None)
        for vehicle, route in zip(result.vehicles, result.routes, strict=True):
            assert [pyo.value(model.visit_by[vehicle, stop]) for stop in route] == [1] * len(route)
        solved += 1
    assert solved > 20


@pytest.mark.parametrize("sort", ["quota", "one_vehicle", "added_variable"])
def test_a_model_too_large_to_prove_gets_good_routes(sort):
    """The search is stopped at the first routes that collect 450."""
    model, stop = changed_model("p5.3.l", sort, 0), threading.Event()
    token = INTERRUPT.set(stop)
    try:
        result = top.solve_model(
            model, time_limit=120, progress=lambda p: (p.reward or 0) >= 450 and stop.set()
        )
    finally:
        INTERRUPT.reset(token)
    assert result.interrupted and result.reward == pyo.value(model.reward) >= 450
    assert all(min(row.lslack(), row.uslack()) > -1e-6 for row in model.cuts.values())


def test_vehicles_are_named_by_their_ids():
    fleet = SMALL.replace(vehicles=[{"id": "ann"}, {"id": "van", "count": 2}])
    model = top.build_model(fleet, distinct_vehicles=True)
    assert list(model.kinds) == ["ann", "van#1", "van#2"]
    model.cuts.add(sum(model.visit_by["ann", i] for i in model.stops) == 1)
    model.cuts.add(model.visit_by["van#2", 3] == 1)
    result = top.solve_model(model)
    assert (result.reward, result.vehicles[0], result.routes[-1]) == (22, "ann", [3])
    assert top.check(fleet, result).valid
