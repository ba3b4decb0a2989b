"""Proofs of random instances replay with the oracle's optimum, and no change makes them show less."""

import copy
import random

import pytest

import top
from tests.validation.proofs.mutations import mutate
from validation.proofs import passes


def test_each_proof_shows_what_its_solve_did(proofs):
    for instance, optimum, result, proof in proofs:
        check = top.check_proof(instance, proof)
        assert check.violations == [] and check.status == result.status, instance.name
        if check.status in ("optimal", "infeasible"):
            assert check.bound == (None if optimum is None else pytest.approx(optimum, rel=1e-6, abs=1e-6))
        assert optimum is None or check.bound >= optimum * (1 - 1e-14)


def test_they_hold_most_kinds_of_evidence(proofs):
    entries = [entry for made in proofs for entry in made.proof["tree"]]
    steps = [step for entry in entries for step in entry.get("steps", [])]
    assert {step["kind"] for step in steps} == {"knapsack", "edges", "sweep", "routes", "pool"}
    assert {key for step in steps for key in step if step[key]} >= {"narrows", "enumerates", "heads", "legs"}
    assert {entry["split"]["on"] for entry in entries if "split" in entry} >= {
        "visits",
        "uses",
        "leg",
        "entries",
        "pair",
    }
    cuts = {cut["kind"] for made in proofs for cut in made.proof.get("cuts", [])}
    assert cuts >= {"subtour", "end", "edge", "entered", "budget", "load", "fleet", "triple"}


def test_no_mutated_proof_passes_below_the_optimum(proofs, monkeypatch):
    monkeypatch.setattr(passes, "MAX_LABELS", 20_000)
    rng, reasons = random.Random(0), []
    for instance, optimum, _, original in proofs:
        for _ in range(6 if optimum else 0):
            bound = rng.choice([optimum * (1 - 1e-12), optimum * (1 - 1e-12), 0.9 * optimum, None])
            proof = copy.deepcopy(original) | {"routes": None, "bound": bound}
            for _ in range(rng.randint(0, 3)):
                mutate(proof, rng)
            check = top.check_proof(instance, proof)
            assert not check.valid, instance.name
            reasons += check.violations
    assert sum("prove only" in reason or "empties" in reason for reason in reasons) > len(reasons) / 3


def test_narrowing_never_loses_the_best_solution(proofs):
    """With a bound just below the optimum, steps that all narrow must leave some case that is not empty."""
    for instance, optimum, _, original in proofs:
        if optimum:
            proof = copy.deepcopy(original) | {"routes": None, "bound": optimum * (1 - 1e-12)}
            for entry in proof["tree"]:
                steps = [step for step in entry.get("steps", []) if step["kind"] != "knapsack"]
                entry["steps"] = [step | {"narrows": True, "enumerates": True} for step in 2 * steps]
            assert not top.check_proof(instance, proof).valid, instance.name
