import re

import numpy as np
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


def many_nodes(size, rule):
    rng = np.random.default_rng(0)
    lines = [f"DIMENSION : {size}", "COST_LIMIT : 900", f"EDGE_WEIGHT_TYPE : {rule}", "NODE_COORD_SECTION"]
    lines += [f"{k + 1} {x:.2f} {y:.2f}" for k, (x, y) in enumerate(rng.uniform(0, 80, (size, 2)))]
    return "\n".join([*lines, "NODE_SCORE_SECTION", *(f"{k + 1} 1" for k in range(size))])


@pytest.mark.parametrize("rule", ["EUC_2D", "CEIL_2D", "ATT", "MAN_2D", "MAX_2D", "GEO"])
def test_a_rule_stands_for_its_whole_matrix(write, rule):
    instance = top.read(write("t.oplib", many_nodes(30, rule)))
    lazy, array = instance.matrix, np.asarray(instance.matrix)
    for key in (3, (4, 4), (-1, 2), (slice(2, 9), 5), np.ix_([1, 7], [7, 0, 3]), array[0] > 30):
        assert np.array_equal(lazy[key], array[key])
    assert ((2 * lazy).tolist(), lazy.max(), lazy.T.shape) == ((2 * array).tolist(), array.max(), (30, 30))
    assert instance.checksum == instance.replace(matrix=array).checksum


def test_a_rule_needs_no_matrix_of_many_nodes(write, monkeypatch):
    instance = top.read(write("t.oplib", many_nodes(20_000, "EUC_2D")))
    monkeypatch.delattr(type(instance.matrix), "__array__")
    assert top.check(instance, [[2, 20_000]]).reward == 3
    assert instance.checksum != top.read(write("u.oplib", many_nodes(20_000, "CEIL_2D"))).checksum


def test_a_spelled_out_matrix_of_many_nodes_is_refused(write):
    with pytest.raises(top.InputError, match="line 2: a matrix in a file may have at most 3,000 nodes"):
        top.read(write("t.oplib", "DIMENSION : 3001\nEDGE_WEIGHT_SECTION\n1 2 3\n"))
