"""Each kind of evidence, written by hand for a tiny instance: once honestly, and once forged."""

import json

import pytest

import top
from validation.proofs import passes

#: One route has time for stops 1 and 2, which are worth 7, or for stop 3, which is worth 6.
TINY = top.Instance([0, 3, 4, 6], 1, 4, coordinates=[(0, 0), (1, 0), (2, 0), (-2, 0)])
TWO = TINY.replace(vehicles=2)
ROUTES = {"kind": "routes", "shift": 0, "stops": [0, 0, 0], "memory": 0}
POOL = {"kind": "pool", "shift": 0, "stops": [0, 0, 0]}
EDGES = {"kind": "edges", "shift": 0, "length": 0, "tails": [0] * 5}
ENUMERATING = ROUTES | {"profits": [7], "narrows": True, "enumerates": True}


def proof_of(bound, *tree, instance=TINY, **keys):
    head = {"format": 2, "checksum": instance.checksum, "bound": bound, "edges": "closed"}
    return head | {"neighbourhoods": [[[2, 3], [1, 3], [1, 2]]], "tree": list(tree)} | keys


def reason(bound, *tree, instance=TINY, **keys):
    """Why it is rejected, or "" if it is valid."""
    return "".join(top.check_proof(instance, proof_of(bound, *tree, instance=instance, **keys)).violations)


def leaf(*steps):
    return {"steps": list(steps)}


def test_a_false_bound_on_completing_a_route():
    assert reason(7, leaf(ROUTES | {"profits": [7]})) == ""
    assert "more profit than the proof says" in reason(6, leaf(ROUTES | {"profits": [6]}))
    assert "more profit than the proof says" in reason(6, leaf(ROUTES | {"profits": [6], "coarse": 0}))
    assert "the duals prove only 7" in reason(6, leaf(ROUTES | {"profits": [7]}))


def test_an_arc_eliminated_without_cause():
    """The last step forgets stop 3, so it holds only once the arcs to that stop are gone."""
    eliminating = ROUTES | {"stops": [0, 0, 2], "profits": [7], "narrows": True}
    last = ROUTES | {"stops": [3, 4, 0], "profits": [0]}
    assert reason(7, leaf(eliminating, last)) == ""
    assert "more profit than the proof says" in reason(7, leaf(last))
    # A second vehicle can serve stop 3, and only a false profit would make the threshold rule it out.
    assert "more profit than the proof says" in reason(12, leaf(eliminating, last), instance=TWO)
    forged = ROUTES | {"stops": [0, 0, 6], "profits": [4], "narrows": True}
    assert "more profit than the proof says" in reason(12, leaf(forged), instance=TWO)
    by_edges = EDGES | {"narrows": True}
    assert "more profit than the proof says" in reason(7, leaf(by_edges, last))


def test_a_missing_route():
    """The last step forgets the route to stop 3, which only one vehicle can do without."""
    enumerating, last = ENUMERATING | {"stops": [0, 0, 2]}, POOL | {"stops": [3, 4, 0], "profits": [0]}
    assert reason(7, leaf(enumerating, last)) == ""
    assert "more profit than the proof says" in reason(12, leaf(enumerating, last), instance=TWO)
    assert "no routes have been enumerated" in reason(7, leaf(last))
    assert "needs enumerated routes" in reason(7, {"split": {"on": "pair", "stops": [1, 2]}}, leaf(), leaf())


def test_a_split_on_a_pair_keeps_both_sides():
    split = leaf(ENUMERATING) | {"split": {"on": "pair", "stops": [1, 2]}}
    none_above_6 = leaf(POOL | {"profits": [6]})
    assert "entry 2 of the tree: a route has more profit" in reason(6, split, none_above_6, none_above_6)


@pytest.mark.parametrize(
    ("cut", "cause"),
    [
        ({"kind": "subtour", "set": "6", "stops": [1, 2]}, "may share a route"),
        ({"kind": "subtour", "set": "2", "stops": [2]}, "outside its set"),
        ({"kind": "subtour", "set": "3", "stops": [1]}, "wrong kind of node"),
        ({"kind": "end", "set": "10"}, "closed edges have no end"),
        ({"kind": "edge", "edges": [[1, 2]], "stops": [3]}, "wrong stop"),
        ({"kind": "edge", "edges": [[0, 3]], "stops": [3]}, "may be driven twice"),
        ({"kind": "blossom", "set": "2", "edges": [[0, 1], [1, 2]]}, "odd number"),
        ({"kind": "blossom", "set": "6", "edges": [[1, 2]]}, "across its set"),
        ({"kind": "entered", "set": "8", "count": 1}, "entered without cause"),
        ({"kind": "entered", "set": "e", "count": 2}, "entered without cause"),
        ({"kind": "seldom", "set": "6", "count": 0}, "without cause"),
        ({"kind": "budget", "set": "10"}, "wrong kind of node"),
        ({"kind": "load", "set": "6", "load": "wishes"}, "no such load"),
        ({"kind": "triple", "set": "0", "stops": [1, 2, 3]}, "no such kind of cut"),
    ],
)
def test_an_invalid_cut(cut, cause):
    assert cause in reason(5, leaf(EDGES | {"cuts": [0], "duals": [1]}), cuts=[cut])


def test_a_valid_cut_closes_the_gap():
    """Stops 2 and 3 are in conflict, so they need a route each."""
    cuts = [{"kind": "subtour", "set": "e", "stops": [2, 3]}]
    step = EDGES | {"tails": [-3, 0, 0, 0, 0], "cuts": [0], "duals": [3]}
    assert reason(9, leaf(step), cuts=cuts) == ""
    assert "prove only 9" in reason(8, leaf(step), cuts=cuts)
    assert "must be an integer from 0" in reason(9, leaf(step | {"duals": [-3]}), cuts=cuts)


def test_routes_pay_for_entries_only_where_a_split_counts_them():
    """Two vehicles can collect all 13, by entering the set of all stops twice."""
    cuts = [{"kind": "seldom", "set": "e", "count": 1}, {"kind": "entered", "set": "e", "count": 2}]
    seldom, often = (ROUTES | {"cuts": [cut], "duals": [7], "profits": [0]} for cut in (0, 1))
    split, honest = {"split": {"on": "entries", "set": "e", "count": 1}}, ROUTES | {"stops": [3, 4, 6]}

    def why(bound, *tree):
        return reason(bound, *tree, instance=TWO, cuts=cuts)

    assert why(13, split, leaf(seldom), leaf(honest)) == ""
    assert "without cause" in why(7, leaf(seldom))
    assert "entry 2 of the tree: a cut limits the ways" in why(7, split, leaf(seldom), leaf(seldom))
    assert "entered without cause" in why(7, split, leaf(often), leaf(often))
    assert "more profit than the proof says" in why(7, split, leaf(seldom), leaf(often))
    assert "prove only 14" in why(12, split, leaf(seldom), leaf(often | {"profits": [14]}))
    assert "prove only 7" in why(6, split, leaf(seldom), leaf(honest))


@pytest.mark.parametrize("before", [[], [ENUMERATING | {"stops": [3, 4, 6], "profits": [0]}]])
def test_routes_pay_for_a_tally_only_where_a_split_limits_it(before):
    """Two vehicles can collect all 13, which weighs 4. What weighs at most 2 collects at most 7."""
    weights, step = [1, 1, 2], (POOL if before else ROUTES) | {"profits": [0]}
    cuts = [
        {"kind": "light", "weights": weights, "count": 2},
        {"kind": "heavy", "weights": weights, "count": 3},
        {"kind": "light", "weights": weights, "count": 1},
        {"kind": "light", "weights": [2, 2, 4], "count": 2},
    ]
    light, heavy, lighter, other = (
        step | {"stops": [0, 1, 0], "cuts": [cut], "duals": [3]} for cut in range(len(cuts))
    )
    split = leaf(*before) | {"split": {"on": "tally", "weights": weights, "count": 2}}

    def why(bound, *tree):
        return reason(bound, *tree, instance=TWO, cuts=cuts)

    assert "prove only 7" in why(6, split, leaf(light), leaf())
    assert "entry 2 of the tree: no evidence" in why(7, split, leaf(light), leaf())
    assert "entry 2 of the tree: a tally has a dual, but no split" in why(7, split, leaf(light), leaf(light))
    for forged in (heavy, lighter, other):
        assert "entry 1 of the tree: a tally has a dual, but no split" in why(7, split, leaf(forged), leaf())
    assert "no split limits it" in why(7, leaf(*before, light))
    assert "more profit than the proof says" in why(7, split, leaf(light), leaf(heavy))
    assert "prove only 16" in why(12, split, leaf(light), leaf(heavy | {"stops": [6, 7, 12]}))
    halves = {"split": {"on": "tally", "weights": [0.5, 1, 1], "count": 2}}
    assert "a weight must be an integer" in why(7, halves, leaf(), leaf())


def test_duals_of_the_wrong_sign_and_a_weak_knapsack():
    assert "wrong sign" in reason(7, leaf(ROUTES | {"stops": [-1, 0, 0]}))
    assert "no split requires it" in reason(7, leaf(ROUTES | {"legs": [[1, 2, -5]]}))
    knapsack = {"kind": "knapsack", "limit": "max_stops", "shift": 0, "price": 6}
    assert reason(6, leaf(knapsack), instance=TINY.replace(max_stops=1)) == ""
    assert "prove only 13" in reason(7, leaf(knapsack))


@pytest.mark.parametrize(
    ("changes", "optimum"),
    [
        ({"closes": [None, 0.5, 1.5, None]}, 6),
        ({"opens": [0, 3, 0, 0], "service": [0, 1e-6, 0, 0]}, 6),
        ({"demand": [0, 1, 1, 2], "capacity": 1.5}, 4),
        ({"vehicles": [{"budget": 2}, {"budget": 3}]}, 3),
    ],
)
def test_the_checker_heeds_windows_loads_and_each_vehicle(changes, optimum):
    instance = TINY.replace(**changes)
    assert reason(optimum, leaf(ROUTES), instance=instance) == ""
    assert reason(optimum - 1, leaf(ROUTES), instance=instance) != ""


def test_a_forged_head_or_tree(write):
    honest = proof_of(7, leaf(ROUTES), routes=[[1, 2]])

    def rejected(proof, instance=TINY, **options):
        return top.check_proof(instance, proof, **options).violations[0]

    assert top.check_proof(TINY, honest).status == "optimal"
    assert "above the bound" in rejected(honest | {"bound": 6})
    assert "routes are invalid" in rejected(honest | {"routes": [[1, 2, 3]]})
    assert "another instance" in rejected(honest, TWO)
    assert "tolerance" in rejected(honest, TINY.replace(tolerance=0.5))
    assert "format 5" in rejected(honest | {"format": 5})
    assert "is missing" in rejected(honest | {"tree": [{"split": {"on": "visits", "node": 1}}, leaf(ROUTES)]})
    assert "is missing" in rejected(honest | {"tree": []})
    assert "no case left" in rejected(honest | {"tree": 2 * [leaf(ROUTES)]})
    assert "cut off" in rejected(write("cut.proof", json.dumps(honest)[:-20]))
    assert "xz file ends early" in rejected(write("cut.proof", b"\xfd7zXZ\0\0"))
    assert "time limit" in rejected(honest, time_limit=0)


def test_a_proof_that_would_never_finish_is_refused(monkeypatch):
    monkeypatch.setattr(passes, "MAX_LABELS", 100_000)
    instance = top.Instance([0, 1, 1], 1, 5, coordinates=[(0, 0), (1, 0), (1, 0)])  # a free cycle that pays
    step = ROUTES | {"stops": [0, 0]}
    assert "too many labels" in reason(1, leaf(step), instance=instance, neighbourhoods=[[[], []]])
