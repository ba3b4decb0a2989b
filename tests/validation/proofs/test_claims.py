"""A proof's bound is taken as it is written, and "optimal" means what it does in a result."""

import json
import math

import pytest

import top
from exact.board import Board
from exact.evidence.journal import Journal
from exact.evidence.writing import claim
from top.problem.network import Network

LINE = top.Instance([0, *[1e15] * 9, 7199254740996], 1, 99, coordinates=[(k, 0) for k in range(11)])
TOTAL = 2**53 + 4


def either_or(*rewards):
    """One vehicle reaches the first stop or the second. A third is out of reach."""
    return top.Instance(
        [0, *rewards], 1, 2, coordinates=[(0, 0), (1, 0), (-1, 0), (99, 0)][: len(rewards) + 1]
    )


def proof_of(instance, bound, routes=None):
    stops = len(instance.stops)
    step = {"kind": "routes", "shift": 40 - math.frexp(instance.rewards[1:3].max())[1], "stops": [0] * stops}
    head = {"format": 2, "checksum": instance.checksum, "bound": bound, "routes": routes}
    return head | {"neighbourhoods": [[[]] * stops], "tree": [{"steps": [step | {"memory": 0}]}]}


@pytest.mark.parametrize(
    ("rewards", "bound", "status"),
    [
        ((100, 190, 1e10), 190, "feasible"),
        ((math.pi, 6, 1e10), 6.001, "feasible"),
        ((10**10, 10**10 + 1), 10**10 + 1, "feasible"),
        ((math.pi, math.pi + 1e-11), math.pi + 1e-8, "optimal"),
    ],
)
def test_a_tolerance_needs_rewards_with_no_useful_step_among_the_reachable(rewards, bound, status):
    check = top.check_proof(instance := either_or(*rewards), proof_of(instance, bound, [[1]]))
    assert (check.violations, check.status, check.bound) == ([], status, bound)
    assert (check.optimal_within is not None) == (status == "optimal")


def test_a_result_follows_the_same_rule():
    result = top.exact(either_or(10**10, 1), warm_start=False, start=[[1]], time_limit=0)
    assert result.optimal_within is None and (result.status == "optimal") == (result.bound == result.reward)


def test_whole_numbers_beyond_a_float(cli, write):
    proof = proof_of(LINE, TOTAL) | {"tree": [{}]}
    assert top.check_proof(LINE, proof).bound == TOTAL
    assert top.check_proof(LINE, proof | {"bound": TOTAL + 1}).bound == TOTAL + 1
    assert not top.check_proof(LINE, proof | {"bound": TOTAL - 1})
    assert (
        "above the bound"
        in top.check_proof(LINE, proof | {"bound": TOTAL - 1, "routes": [LINE.stops]}).violations[0]
    )
    assert not top.check_proof(
        LINE, write("a.proof", json.dumps(proof).replace(str(TOTAL), f"{TOTAL - 1}.0"))
    )
    assert "misreported reward" in top.check(LINE, {"routes": [[1]], "reward": 10**15 + 1}).violations[0]


@pytest.mark.parametrize(
    ("bound", "valid"),
    [
        ("190.00000000000000001", True),
        ("189.99999999999999999", False),
        ("1e-999999999", False),
        ("true", False),
    ],
)
def test_a_bound_in_a_file_keeps_its_digits(write, bound, valid):
    instance = either_or(1, 190) if bound != "true" else either_or(1, 1)
    text = json.dumps(proof_of(instance, "BOUND")).replace('"BOUND"', bound)
    assert top.check_proof(instance, write("a.proof", text)).valid == valid


def test_all_the_rewards_do_not_pass_for_evidence_of_one_step_less():
    """As floats, these sum to less than 5.3 + 0.1."""
    instance = top.Instance([0, 0.1, 2.9, 2.4], 2, 10, coordinates=[(0, 0), (4, 0), (-4, 0), (0, 4)])
    board = Board(Network(instance), journal=Journal())
    bound, target = claim(board, 5.39)
    assert bound == pytest.approx(5.3) and 5.39 < target <= board.most
