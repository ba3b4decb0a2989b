import copy
import json
import os
import random

import pytest

import top
from exact.routes import settings
from tests.conftest import ROOT
from tests.oracle import optimum, random_instance
from top.api import certifying
from top.catalog.published import audit
from top.problem.network import common_divisor
from validation import proof as checker


def nodes(tree):
    yield tree
    for side in ("without", "with"):
        if side in tree:
            yield from nodes(tree[side])


@pytest.fixture(scope="module")
def proofs(tmp_path_factory):
    """Small instances of every kind with their optimum and proof. Every other one is made to branch."""
    made = []
    for number, seed in enumerate([*range(80), *range(89, 700, 10)]):
        instance, folder = random_instance(seed, 9), tmp_path_factory.mktemp("proof")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(
                certifying, "Settings", lambda n=number, **given: settings.Settings(cuts=n % 2 == 0, **given)
            )
            result = top.exact(instance, proof=folder, workers=1)
        if result.proof:
            made.append((instance, optimum(instance), json.loads(next(folder.iterdir()).read_text())))
        else:
            assert result.status == "infeasible" and "No replayable proof" in result.notes[-1], instance.name
    return made


def test_proofs_replay_with_the_true_optimum(proofs):
    for instance, expected, proof in proofs:
        check = top.check_proof(instance, proof)
        assert check.violations == []
        assert check.bound == (None if expected is None else pytest.approx(expected, abs=1e-5)), instance.name
        assert check.status in ("optimal", "infeasible") or not common_divisor(
            instance.rewards[instance.stops]
        )
    kinds = {key for *_, proof in proofs for node in nodes(proof["tree"]) for key in node}
    assert {"visit", "edge", "edges", "cuts"} <= kinds


def mutate(proof, rng):
    node = rng.choice(list(nodes(proof["tree"])))
    if "with" in node:
        if rng.random() < 0.5:
            node["with"], node["without"] = node["without"], node["with"]
        else:
            kept = node[rng.choice(["with", "without"])]
            node.clear()
            node.update(kept)
        return
    scale = round(2 ** proof["shift"] * rng.uniform(-10, 10))
    change = rng.choice([lambda p: -p, lambda p: 0, lambda p: p // 2, lambda p: p * 2, lambda p: p + scale])
    for pair in node["stops"] + node.get("edges", []):
        pair[1] = change(pair[1]) if rng.random() < 0.4 else pair[1]
    if rng.random() < 0.3:
        cut = {"stops": rng.sample(range(1, 6), 3), "memory": rng.sample(range(1, 6), 2), "dual": scale}
        node.setdefault("cuts", []).append(cut)
    if rng.random() < 0.2:
        node["stops"].append([rng.randint(0, 9), scale])
    if rng.random() < 0.2:
        proof["shift"] += rng.choice([-40, -1, 1])
    if rng.random() < 0.2:
        proof["neighbourhoods"][0] = [[row, others[1:]] for row, others in proof["neighbourhoods"][0]]


def test_no_mutated_proof_passes_below_the_optimum(proofs, monkeypatch):
    monkeypatch.setattr(checker, "MAX_LABELS", 5000)
    rng, reasons = random.Random(0), []
    for instance, expected, original in proofs:
        for _ in range(6 if expected else 0):
            proof = copy.deepcopy(original) | {
                "routes": None,
                "bound": rng.choice([expected - 1e-6, 0.9 * expected, None]),
            }
            for _ in range(rng.randint(0, 3)):
                mutate(proof, rng)
            check = top.check_proof(instance, proof)
            assert not check.valid, instance.name
            reasons += check.violations
    assert sum("the duals prove only" in reason for reason in reasons) > len(reasons) / 3


def test_each_kind_of_forgery_is_rejected_with_its_reason(proofs, write):
    instance, expected, proof = next(p for p in proofs if "visit" in p[2]["tree"] and not p[0].required.any())

    def reason(proof, instance=instance, **options):
        return top.check_proof(instance, proof, **options).violations[0]

    leaf = {"neighbourhood": 0, "stops": [[1, -5]]}
    deep = leaf | {"stops": []}
    for _ in range(101):
        deep = {"visit": 1, "without": deep, "with": leaf}
    assert "above the bound" in reason(proof | {"bound": expected - 1})
    assert "the duals prove only" in reason(proof | {"bound": expected - 1, "routes": []})
    assert "missing branch" in reason(
        proof | {"tree": {k: v for k, v in proof["tree"].items() if k != "with"}}
    )
    assert "wrong sign" in reason(proof | {"tree": leaf})
    assert "no branch requires it" in reason(proof | {"tree": leaf | {"stops": [], "edges": [[[1, 2], -5]]}})
    assert "within 2**52" in reason(proof | {"tree": leaf | {"stops": [[1, 2**70]]}})
    assert "another instance" in reason(proof, instance.replace(budget=instance.budget + 1))
    assert "tolerance" in reason(proof, instance.replace(tolerance=0.5))
    assert "format 2" in reason(proof | {"format": 2})
    assert "routes are invalid" in reason(proof | {"routes": [[1, 1]]})
    assert "cut off" in reason(write("cut.proof", json.dumps(proof)[:-40]))
    assert "too deep" in reason(proof | {"tree": deep})
    assert "time limit" in reason(proof, time_limit=0)


def test_a_proof_that_would_never_finish_is_refused(monkeypatch):
    monkeypatch.setattr(checker, "MAX_LABELS", 100_000)
    instance = top.Instance([0, 1, 1], 1, 5, coordinates=[(0, 0), (1, 0), (1, 0)])  # a free cycle that pays
    proof = {
        "format": 1,
        "checksum": instance.checksum,
        "routes": [],
        "bound": 2,
        "shift": 0,
        "neighbourhoods": [[]],
    }
    assert (
        "too many labels"
        in top.check_proof(instance, proof | {"tree": {"neighbourhood": 0, "stops": []}}).violations[0]
    )


def test_a_gap_can_be_proved_and_a_better_proof_is_kept(tmp_path):
    instance = top.read("p5.2.k")
    assert top.exact(instance, proof=tmp_path, time_limit=0).proof == "bound"
    check = top.check_proof(instance, tmp_path / "p5.2.k.proof")
    assert check.status == "feasible" and check.bound > 670
    assert top.exact(instance, proof=tmp_path).proof == "optimal"
    top.exact(instance, proof=tmp_path, time_limit=0)
    assert top.check_proof(instance, tmp_path / "p5.2.k.proof").bound == 670


def replay_stored(names, **options):
    for name in names:
        check = top.check_proof(top.read(name, **options), ROOT / "data/proofs" / f"{name}.proof")
        assert (check.violations, check.status, check.bound) == ([], "optimal", audit()[name]["reward"])


def test_stored_proofs_of_generated_instances_replay():
    replay_stored(top.find("p5.?.[dhkn]") + top.find("p6.3.[gj]"))


def test_stored_proofs_of_the_real_files_replay(data):
    replay_stored(top.find("p1.2.*") + top.find("p[347].?.[cd]"), data_dir=data)


def test_the_audit_marks_exactly_the_stored_proofs():
    assert {path.stem for path in (ROOT / "data/proofs").iterdir()} == {
        name for name, entry in audit().items() if entry["proof"]
    }


def test_a_replay_needs_no_compiler(cli):
    proof = ROOT / "data/proofs/p5.2.c.proof"
    assert (
        "50 is optimal" in cli("check", "p5.2.c", proof, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}).stdout
    )
