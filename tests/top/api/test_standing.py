"""`optimal` is exact, or the result says within what."""

import math
from dataclasses import replace

import numpy as np
import pytest

import top
from exact.routes.duals import Duals
from tests.conftest import ROOT
from top.api.verifying import combine
from top.problem.result import GAP_NOTE

METHODS = ["auto", "routes", "edges", "mip"]


def either_or(*rewards):
    """Stops on a circle around the start, of which a vehicle reaches one."""
    angles = np.arange(len(rewards)) * 2 * np.pi / len(rewards)
    points = [(0, 0), *zip(np.cos(angles), np.sin(angles), strict=True)]
    return top.Instance([0, *rewards], 1, 2.1, coordinates=points)


@pytest.mark.parametrize("method", METHODS)
def test_whole_rewards_are_exact(method):
    result = top.exact(either_or(10**9, 10**9 + 1), method=method, warm_start=False, start=[[1]])
    assert (result.status, result.routes, result.bound) == ("optimal", [[2]], 10**9 + 1)
    assert result.optimal_within is None and not result.notes


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rewards", [(math.pi, math.pi + 1e-11), (1e15 - 1, 1e15), (0.1 + 0.2, 0.25)])
def test_a_tolerance_is_stated_and_the_bound_is_valid(method, rewards):
    result = top.exact(either_or(*rewards), method=method, warm_start=False, start=[[1]])
    assert result.status == "optimal" and "Optimal within" in result.notes[0]
    assert max(rewards) <= result.bound <= result.reward + result.optimal_within
    assert result.optimal_within < 1.2e-9 * sum(rewards)


@pytest.mark.parametrize("method", METHODS)
def test_a_small_stop_beside_huge_ones_is_not_skipped_in_silence(method):
    line = top.Instance([0, *[1e15] * 10, 1], 1, 100, coordinates=[(k, 0) for k in range(12)])
    result = top.exact(line, method=method, warm_start=False, start=[list(range(1, 11))])
    assert (result.status, result.skipped) == ("feasible", [11])
    assert "a stop worth less than that is left out" in result.notes[0]
    assert top.exact(line, method=method, start=[list(range(1, 12))]).status == "optimal"


def test_an_unreachable_stop_that_spoils_the_proofs_divisor_leaves_the_optimum_exact(tmp_path):
    points = [(0, 0), (1, 0), (-1, 0), (99, 0)]
    instance = top.Instance([0, 2 * 10**9, 2 * 10**9 + 1, math.pi], 1, 2.1, coordinates=points)
    done = top.exact(instance, warm_start=False, start=[[1]], proof=tmp_path)
    assert (done.status, done.reward, done.optimal_within) == ("optimal", 2 * 10**9 + 1, None)
    cut_short = top.exact(instance, method="mip", warm_start=False, start=[[1]], time_limit=0, proof=tmp_path)
    assert cut_short.bound >= 2 * 10**9 + 1


def test_verdicts_respect_the_tolerance_and_whole_numbers():
    instance = either_or(math.pi, 3)
    verdicts = [top.verify(instance, claim).verdict for claim in (math.pi, math.pi + 1e-10, 3.2)]
    assert verdicts == ["confirmed", "open", "refuted"]
    assert top.verify(either_or(1e14, 2e14), 2e14 + 1).verdict == "refuted"


def test_the_tolerance_survives_a_cross_check_and_a_run_folder(tmp_path):
    instance = either_or(math.pi, 3)
    first, again = (top.run_batch("exact", [instance], out=tmp_path)[0] for _ in range(2))
    assert again.resumed and again.result.optimal_within == first.result.optimal_within > 0
    for result in (top.verify(instance, cross_check=True), combine(top.solve(instance), first.result)):
        assert result.status == "optimal" and 0 < result.bound - result.reward <= result.optimal_within


def test_routes_just_above_a_bound_that_states_its_tolerance_are_a_contradiction():
    stated = top.exact(either_or(math.pi, 3))
    better = replace(stated, status="feasible", reward=stated.bound * (1 + 1e-10), bound=None)
    both = combine(replace(better, optimal_within=None), stated)
    assert both.status == "feasible" and "proved the bound" in both.contradictions[0]


def test_huge_prices_do_not_round_a_bound_down():
    prices = np.array([0, 8e8, 1e-8, -8e8, 0])
    assert Duals(prices).constant >= math.fsum(prices) > prices.sum()


def test_the_root_bound_is_the_roots_or_absent(tmp_path):
    instance = top.read("p5.2.f")
    assert top.exact(instance, method="mip", time_limit=0.2, proof=tmp_path).root_bound is None
    assert top.exact(instance, time_limit=0).root_bound is None
    assert top.exact(instance).root_bound >= 240


def test_a_proved_result_has_no_note_of_a_gap():
    """The route search gives up at its rounding errors, and the edge search goes on."""
    result = top.exact(top.read(ROOT / "tests/cases/stale-note.json"), workers=1)
    assert result.status == "optimal" and not [note for note in result.notes if "gap" in note]
    left_open = replace(result, status="feasible", reward=0, routes=[], notes=[f"It ended early. {GAP_NOTE}"])
    assert combine(replace(result, status="feasible", bound=None), left_open).notes == []
