"""The proofs that solves write, and those that are stored."""

import json
import os

import pytest

import top
from tests.conftest import ROOT
from top.catalog.published import audit

STORED = ROOT / "data/proofs"


def test_a_gap_can_be_proved_and_a_better_proof_is_kept(tmp_path):
    instance = top.read("p5.2.k")
    assert top.exact(instance, proof=tmp_path, time_limit=0).proof == "bound"
    check = top.check_proof(instance, tmp_path / "p5.2.k.proof")
    assert check.status == "feasible" and check.bound > 670
    assert top.exact(instance, proof=tmp_path).proof == "optimal"
    top.exact(instance, proof=tmp_path, time_limit=0)
    assert top.check_proof(instance, tmp_path / "p5.2.k.proof").bound == 670


@pytest.mark.parametrize(("method", "workers"), [("auto", 2), ("routes", 2), ("edges", 2), ("mip", 1)])
def test_each_method_writes_one(tmp_path, method, workers):
    assert top.exact(top.read("p5.2.e"), method=method, proof=tmp_path, workers=workers).proof == "optimal"


def test_rewards_with_long_decimals_are_proved_within_a_stated_tolerance(cli):
    problem = [ROOT / "tests/cases/long-decimals.csv", "--vehicles", 2, "--budget", 4, "--speed", 40]
    assert cli("exact", *problem, "--proof", "p", "--json").results[0]["proof"] == "optimal"
    assert "is optimal within" in cli("check", *problem, "p").stdout
    (check,) = cli("check", *problem, "p", "--json").results
    assert check["bound"] - check["reward"] <= check["optimal_within"] < 1e-5


def replay_stored(names, **options):
    for name in names:
        check = top.check_proof(top.read(name, **options), STORED / f"{name}.proof")
        assert (check.violations, check.status, check.bound) == ([], "optimal", audit()[name]["reward"])


def test_stored_proofs_of_generated_instances_replay():
    replay_stored(top.find("p5.?.[dhknq]") + top.find("p6.3.[gjm]") + ["p5.3.w", "p5.2.y"])


def test_a_sample_of_each_collection_replays(data):
    chao, dang = [*top.find("p1.2.*"), "p4.4.n", "p4.2.m"], ["cmt101c_m3", "rat195_gen3_m3"]
    others = ["att48-gen3-50", "kroA150-gen3-50", "r107_m3", "pr04_m1", "b10_577_6_75_100"]
    replay_stored(chao + dang + others + ["b1_337_6_345_720"], data_dir=data)


def test_the_audit_marks_exactly_the_stored_proofs():
    marked = {name for name, entry in audit().items() if entry["proof"]}
    assert {path.stem for path in STORED.iterdir()} == marked
    assert sum(path.stat().st_size for path in STORED.iterdir()) < 31.4e6


@pytest.mark.parametrize("name", ["p5.3.q", "p6.4.l"])
def test_format_1_still_replays_and_is_still_checked(name):
    instance, path = top.read(name), ROOT / f"tests/stored/format-1/{name}.proof"
    proof = json.loads(path.read_text())
    assert proof["format"] == 1 and top.check_proof(instance, path).status == "optimal"
    assert not top.check_proof(instance, proof | {"routes": None, "bound": proof["bound"] - 1})
    assert "damaged" in top.check_proof(instance, proof | {"tree": {"visit": 1}}).violations[0]


def test_a_replay_needs_no_compiler(cli):
    done = cli("check", "p5.2.c", STORED, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert "50 is optimal" in done.stdout


def test_every_optimum_of_chaos_has_one():
    assert {audit()[benchmark.name]["proof"] for benchmark in top.benchmarks("chao")} == {"optimal"}
