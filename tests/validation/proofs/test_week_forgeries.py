"""Proofs that lean on a rule of a real week, where the instance does not have it, or has it milder."""

import json

import pytest

import top
from tests.conftest import ROOT

#: With no further rule, one vehicle collects 12, and two collect all 18.
BASE = top.Instance([0, 3, 4, 5, 6], 1, 6, coordinates=[(0, 0), (1, 0), (2, 0), (3, 0), (-3, 0)])
ANN, BOB = {"id": "ann"}, {"id": "bob", "budget": 2}


def pause(opens, closes, service):
    return {"break_": {"opens": opens, "closes": closes, "service": service}}


def hours(*windows):
    return {"opening_hours": [None, None, None, list(windows), None]}


def by_day(day):
    return {"vehicles": [{"day": day}], "opening_hours": [None, None, None, {"tue": [[0, 9]]}, None]}


def loads(m3):
    return {"demand": {"kg": [0, 1, 1, 1, 1], "m3": [0, 1, 2, 3, 1]}, "capacity": {"kg": 3, "m3": m3}}


STRICT_AND_MILD = {
    "a further window": (hours([0, 1], [4, 5]), hours([0, 1], [3, 5])),
    "a closed day": (by_day("mon"), by_day("tue")),
    "repeating hours": (hours([0, 1]), hours([0, 1]) | {"day_length": 3}),
    "a skill": tuple(
        {"vehicles": [ANN | {"skills": own}, BOB], "skills": [None, None, None, "gas", None]}
        for own in ([], ["gas"])
    ),
    "served_by": tuple(
        {"vehicles": [ANN, BOB], "served_by": [None, None, None, name, None]} for name in ("bob", "ann")
    ),
    "a speed": ({"vehicles": [{"speed": 0.9}]}, {"vehicles": [{"speed": 1.1}]}),
    "a break's length": (pause(1, 2, 1) | {"budget": 6.5}, pause(1, 2, 0.5) | {"budget": 6.5}),
    "a break that is not due yet": (pause(1, 5.5, 1) | {"budget": 6.5}, pause(1, 6, 1) | {"budget": 6.5}),
    "a break while waiting": tuple(pause(t, t, 1) | hours([4, 9]) | {"budget": 7} for t in (6.5, 3)),
    "a second load": (loads(5), loads(6)),
    "a group": ({"group": [None, "a", None, "a", None]}, {"group": [None, "a", None, None, "a"]}),
}


@pytest.mark.parametrize("method", ["routes", "edges"])
@pytest.mark.parametrize("rule", STRICT_AND_MILD)
def test_a_proof_does_not_carry_over_to_a_milder_rule(rule, method, tmp_path):
    strict, mild = (BASE.replace(**fields) for fields in STRICT_AND_MILD[rule])
    result = top.exact(strict, method=method, proof=tmp_path, workers=1)
    proof = json.loads(next(tmp_path.iterdir()).read_text())
    forged = top.check_proof(mild, proof | {"checksum": mild.checksum, "routes": None})
    assert (
        top.check_proof(strict, proof).valid
        and "another instance" in top.check_proof(mild, proof).violations[0]
    )
    assert result.reward < (better := top.exact(mild, workers=1).reward)
    assert not forged.valid if result.status == "optimal" else not forged.valid or forged.bound >= better


GROUPED = BASE.replace(group=[None, "a", None, "a", None], vehicles=2)  # the optimum is 15
ROUTES = {"kind": "routes", "shift": 0, "memory": 0, "profits": [0]}


def reason(bound, *tree, instance=GROUPED, **keys):
    proof = {"format": 3, "checksum": instance.checksum, "bound": bound, "neighbourhoods": [[[]] * 4]}
    return "".join(top.check_proof(instance, proof | {"tree": list(tree)} | keys).violations)


def test_a_group_pays_the_largest_of_its_duals():
    assert reason(15, {"steps": []}) == ""
    assert "no evidence" in reason(14, {"steps": []})
    assert "the duals prove only 15" in reason(14, {"steps": [ROUTES | {"stops": [3, 4, 5, 6]}]})
    assert "more profit" in reason(14, {"steps": [ROUTES | {"stops": [3, 4, 3, 6]}]})


def test_a_group_has_a_negative_dual_only_where_it_must_be_served():
    step = {"steps": [ROUTES | {"stops": [-1, 4, -1, 6]}]}
    assert "wrong sign" in reason(14, step)
    assert "more profit" in reason(14, {"split": {"on": "group", "node": 3}}, {"steps": []}, step)
    assert "wrong sign" in reason(14, {"split": {"on": "group", "node": 4}}, {"steps": []}, step)


def test_a_group_cut_has_the_stops_of_one_group():
    step = {"kind": "edges", "shift": 0, "length": 0, "tails": [0] * 6, "heads": [0] * 6}
    step |= {"cuts": [0], "duals": [3]}
    assert "prove only 15" in reason(14, {"steps": [step]}, cuts=[{"kind": "group", "stops": [1, 3]}])
    assert "different groups" in reason(14, {"steps": [step]}, cuts=[{"kind": "group", "stops": [1, 3, 4]}])


def test_a_neighbourhood_lists_a_group_once():
    step = {"steps": [ROUTES | {"stops": [3, 4, 3, 6], "narrows": True}]}
    assert "a group twice" in reason(14, step, neighbourhoods=[[[], [1, 3], [], []]])


def test_a_stored_proof_of_a_week_replays():
    folder = ROOT / "tests/stored/format-3"
    assert top.check_proof(top.read(folder / "week.json"), folder / "week.proof").status == "optimal"
