import highspy
import pyomo.core as pyo
import pytest

import top
from exact.bridge import Bridge
from exact.mip.model import build_model, read_routes, write_routes
from tests.oracle import agrees, optimum, random_instance
from top.problem.clock import Clock
from top.problem.network import Network


def test_the_arc_model_equals_exhaustive_search():
    for seed in range(120):
        instance = random_instance(seed, 6)
        result = top.exact(instance, method="mip", warm_start=seed % 3 == 0, workers=1)
        assert result.status in ("optimal", "infeasible") and agrees(result.reward, optimum(instance)), (
            instance.name
        )


@pytest.mark.parametrize("name", ["grid", "twins"])
def test_highs_takes_the_warm_start(name):
    instance = top.read("p5.3.f")
    if name == "twins":
        instance = instance.replace(coordinates=instance.coordinates // 3 * 3)
    network = Network(instance)
    routes = network.from_ids(top.solve(instance, algorithm="alns", iterations=20).routes)

    def incumbents(warm):
        model, found = build_model(network), []
        write_routes(model, network, routes)
        bridge = Bridge(model, 1.0, Clock())
        bridge.solve(
            warm,
            lambda: found.append(sorted(read_routes(model, network)[0])),
            lambda _: None,
            mip_max_nodes=0,
            presolve="off",
        )
        return found

    assert sorted(routes) in incumbents(True)
    assert sorted(routes) not in incumbents(False)


def test_a_time_limit_leaves_routes_and_a_valid_bound():
    result = top.exact(top.read("p5.3.n"), method="mip", time_limit=2, workers=1)
    assert result.status == "feasible"
    assert 0 < result.reward <= 755 < result.bound


def test_a_user_can_add_constraints():
    instance = top.read("p5.2.d")
    model = top.build_model(instance)
    model.few = pyo.Constraint(expr=sum(model.visit.values()) <= 3)
    result = top.solve_model(model, start=top.solve(instance))  # a start that the constraint rules out
    assert (result.status, result.reward, pyo.value(model.reward)) == ("optimal", 45, 45)
    model.many = pyo.Constraint(expr=sum(model.visit.values()) >= 4)
    assert top.solve_model(model).status == "infeasible"


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_a_written_model_has_the_same_optimum(tmp_path, ending):
    top.write_model(top.read("p5.2.c"), path := tmp_path / f"model.{ending}")
    highs = highspy.Highs()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(50)


def test_a_build_that_runs_out_of_time_is_silent(cli):
    done = cli("exact", "p5.2.v", "--method", "mip", "--no-warm-start", "--time-limit", 0.05, "--json")
    assert (done.results[0]["status"], done.stderr) == ("feasible", "")
