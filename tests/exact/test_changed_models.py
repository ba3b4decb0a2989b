"""Whatever a user adds to the model or changes in it is obeyed, or refused by name."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import top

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
