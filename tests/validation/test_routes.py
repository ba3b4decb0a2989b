import ast
import math

import pytest

import top
from tests.conftest import ROOT
from validation.verdicts import verdict

LINE = top.Instance(
    [0, 0.1, 0.2, 4, 0], 1, 5, coordinates=[(0, 0), (1, 0), (2, 0), (3, 0), (0, 1)], required=[0, 1, 0, 0, 0]
)


def test_a_valid_solution_is_recomputed():
    check = top.check(LINE, {"routes": [[1, "2"], []], "reward": 0.3})
    assert (check.valid, check.reward, check.lengths, check.arrivals) == (True, 0.3, [4, 0], [[1, 2], []])


def test_every_violation_is_listed():
    assert top.check(LINE, {"routes": [[3, 9], [2, 2, 0, 0]], "reward": 7, "lengths": [6, 1]}).violations == [
        "too many routes: 2 for 1 vehicle(s)",
        "route 1: unknown stop 9",
        "route 1: length 6 is over the budget 5 by 1",
        "route 2: repeated stop 2, first on route 2",
        "route 2: 0 is the start or the end, not a stop",
        "required stop 1 is not visited",
        "misreported reward: 7 is stated, but the routes collect 4.2",
        "route 2: misreported length: 1 is stated, but it is 4",
    ]


def test_a_missing_leg_is_a_violation():
    assert (
        "cannot be driven"
        in top.check(top.Instance([0, 1], 1, 5, matrix=[[0, 1], [None, 0]]), [[1]]).violations[0]
    )


@pytest.mark.parametrize(
    ("found", "bound", "expected"),
    [
        (5, 5, "confirmed"),
        (4, 4, "refuted"),
        (6, 9, "improved"),
        (5, 6, "reached"),
        (4, 5, "open"),
        (-math.inf, -math.inf, "refuted"),
    ],
)
def test_verdicts_on_a_claim_of_five(found, bound, expected):
    assert verdict(5, found, bound) == expected


@pytest.mark.parametrize(
    ("package", "foreign"),
    [
        ("validation", ("exact", "heuristics", "pyomo", "highspy", "top.problem.network")),
        ("heuristics", ("exact", "validation")),
        ("exact", ("heuristics", "validation")),
        ("top/problem", ("exact", "heuristics", "validation")),
    ],
)
def test_imports_run_one_way(package, foreign):
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            names = (
                [node.module]
                if isinstance(node, ast.ImportFrom)
                else [a.name for a in node.names]
                if isinstance(node, ast.Import)
                else []
            )
            for name in names:
                assert not name.startswith(foreign), path
                assert name.split(".")[0] != "top" or name.startswith("top.problem"), path
