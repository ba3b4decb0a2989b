import re

import pytest

import top

HEAD = "NAME : t\nTYPE : OP\nDIMENSION : 3\nCOST_LIMIT : 12\n"
SCORES = "NODE_SCORE_SECTION\n1 2\n2 5\n3 7\nDEPOT_SECTION\n1\n-1\nEOF\n"
POINTS = "NODE_COORD_SECTION\n1 0 0\n2 3 4.4\n3 30 0\n"


@pytest.mark.parametrize(
    ("rule", "legs"), [("EUC_2D", [5, 30]), ("CEIL_2D", [6, 30]), ("ATT", [2, 10]), ("MAN_2D", [7, 30])]
)
def test_distance_rules(write, rule, legs):
    instance = top.read(write("t.oplib", f"{HEAD}EDGE_WEIGHT_TYPE : {rule}\n{POINTS}{SCORES}"))
    assert instance.matrix[0, 1:].tolist() == legs


@pytest.mark.parametrize(
    ("layout", "weights"),
    [("UPPER_ROW", "1 2 3"), ("LOWER_DIAG_ROW", "0 1 0 2 3 0"), ("FULL_MATRIX", "0 1 2 1 0 3 2 3 0")],
)
def test_explicit_weights(write, layout, weights):
    text = f"{HEAD}EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    text += f"EDGE_WEIGHT_SECTION\n{weights}\n{SCORES}"
    assert top.read(write("t.oplib", text)).matrix.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize("method", ["routes", "mip"])
def test_reward_and_bound_count_the_depots_score(write, method):
    result = top.exact(
        top.read(write("t.oplib", f"{HEAD}EDGE_WEIGHT_TYPE : EUC_2D\n{POINTS}{SCORES}")), method=method
    )
    assert (result.reward, result.bound, result.routes) == (7, 7, [[2]])


def test_a_short_section_names_its_line(write):
    with pytest.raises(top.InputError, match="line 6: NODE_COORD_SECTION has 6 numbers"):
        top.read(write("t.oplib", f"{HEAD}EDGE_WEIGHT_TYPE : EUC_2D\n{POINTS[:-7]}{SCORES}"))


def test_published_solutions_reproduce_their_score_and_cost(data):
    solutions = sorted((data / "oplib").glob("*.sol"))
    assert solutions
    for path in solutions:
        score, cost = (
            int(re.search(rf"{key} : (\d+)", path.read_text())[1]) for key in ("ROUTE_SCORE", "ROUTE_COST")
        )
        check = top.check(top.read(path.with_suffix(".oplib")), path)
        assert (check.violations, check.reward, check.lengths) == ([], score, [cost])
