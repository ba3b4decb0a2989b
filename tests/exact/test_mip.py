import highspy
import numpy as np
import pyomo.core as pyo
import pytest

import top
from exact.mip import branching, solver
from exact.mip.cuts import Separator
from exact.mip.messages import Order
from exact.mip.model import build_model
from exact.mip.program import compile_model
from exact.mip.relaxation import HighsFailure, Relaxation
from tests.exact.test_routes import all_routes
from tests.oracle import agrees, optimum, random_instance
from top.problem.network import Network


def test_the_arc_model_equals_exhaustive_search():
    for seed in range(120):
        instance = random_instance(seed, 6)
        result = top.exact(instance, method="mip", warm_start=seed % 3 == 0, workers=1)
        assert result.status in ("optimal", "infeasible") and agrees(result.reward, optimum(instance)), (
            instance.name
        )


def test_no_cut_excludes_a_solution():
    tried = 0
    for seed in range(100):
        network, rng = Network(random_instance(seed, 7, required=False)), np.random.default_rng(seed)
        if network.size < 5:
            continue
        program = compile_model(build_model(network), network).program
        relaxation, separator = Relaxation(program, network), Separator(program, network)
        routes, solutions = list(all_routes(network)), []
        for _ in range(100):
            values, taken = np.zeros(len(program.lower)), set()
            for route in (routes[k] for k in rng.integers(len(routes), size=network.vehicles * bool(routes))):
                if taken.isdisjoint(route):
                    values[program.columns_of(route)] = values[program.visit[list(route)]] = 1
                    taken.update(route)
            solutions.append(values)
        solutions = np.array(solutions)
        for _ in range(3):
            relaxation.solve()
            relaxation.add(cuts := separator.separate(relaxation.values))
            for cut in cuts:
                sums = solutions[:, cut.plus].sum(axis=1) - solutions[:, cut.minus].sum(axis=1)
                assert sums.min() >= cut.least, seed
            tried += len(cuts)
    assert tried > 300


def solve_here(name, routes, proving=True):
    """Run the worker's part in this process. Return its reports."""
    network, reports = Network(top.read(name)), []
    order = Order(network, network.from_ids(routes), np.inf, np.inf, proving)
    solver.solve(order, reports.append)
    return reports


def test_a_start_fixes_columns_and_cuts_off_a_whole_step(monkeypatch):
    demands, run = [], branching.Branching.run

    def spy(self, *callbacks):
        lp = self.highs.getLp()
        demands.append((lp.row_lower_[-1] * self.unit, lp.col_upper_.count(0)))
        return run(self, *callbacks)

    monkeypatch.setattr(branching.Branching, "run", spy)
    best = top.exact(top.read("p5.2.d"))
    assert solve_here("p5.2.d", [best.routes[0][1:], best.routes[1]])[-1].bound == 80
    least, fixed = demands[0]
    assert least % 5 > 4.9 and least > 65 and fixed > 0


def test_a_run_that_ends_in_an_error_gives_no_bound(monkeypatch):
    monkeypatch.setitem(branching._OPTIONS, "time_limit", 0.0)  # which no run of ours may end by
    with pytest.raises(HighsFailure, match="HiGHS failed"):
        solve_here("p5.2.d", [], proving=False)


@pytest.mark.parametrize("algorithm", ["hybrid", "alns"])
def test_either_heuristic_supplies_the_start(algorithm, cli):
    (result,) = cli("verify", "p5.2.d", "--method", "mip", "--algorithm", algorithm, "--json").results
    assert (result["heuristic"], result["method"], result["verdict"]) == (80, "mip", "confirmed")


@pytest.mark.parametrize("algorithm", ["hybrid", "alns"])
def test_the_heuristic_stops_at_the_bound(algorithm):
    from exact.board import Board
    from top.api.warm_start import WarmStart
    from top.problem.clock import Clock

    board = Board(Network(top.read("p5.2.k")))
    board.tighten(670, "routes")
    heuristic = WarmStart(board, algorithm, [], 0, Clock(200))
    heuristic.finish(1)
    assert board.closed and heuristic.record.done and not heuristic.clock.expired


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
