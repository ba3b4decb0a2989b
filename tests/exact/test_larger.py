"""Every method on instances large enough to need cuts and branching."""

import numpy as np
import pytest

import top
from benchmarks.oracle import trial
from tests.larger_oracle import KINDS, larger_instance, larger_optimum
from tests.oracle import agrees, optimum


def test_the_two_oracles_agree():
    for seed in range(40):
        if (instance := larger_instance(seed, 5, 8)).tolerance is None:
            larger = larger_optimum(instance)
            assert agrees(None if larger is None else float(larger), optimum(instance)), instance.name


@pytest.mark.parametrize("kind", KINDS)
def test_every_method_equals_the_optimum_over_all_subsets(kind):
    """Kinds take turns with the seven configurations, and go on until these parts have been used."""
    used, wanted = (
        set(),
        {"routes: elimination", "routes: cuts", "edges: region branching", "edges: budget cuts"},
    )
    for number in range(7):
        if number >= 3 and wanted <= used:
            break
        turn = 5 + (number + 3 * KINDS.index(kind)) % 7
        outcome = trial(turn * len(KINDS) + KINDS.index(kind), 100, number < 3, edge_seconds=0.5)
        for name, verdict in outcome["verdicts"].items():
            # Tight fleets take the edge search long with no start.
            assert verdict == "agreed" or (verdict == "open" and name.startswith("edges")), outcome
        used.update(outcome["used"])
    assert wanted <= used


def one_way(seed, stops, budget):
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (stops + 2, 2))
    points[[0, -1]] = rng.uniform(40, 60, (2, 2))
    matrix = np.linalg.norm(points[:, None] - points, axis=2) * rng.uniform(1, 1.3, (stops + 2, stops + 2))
    rewards, service = rng.integers(1, 20, stops + 2), rng.uniform(0, 3, stops + 2)
    return top.Instance(rewards, 2 + seed % 2, budget, matrix=matrix, service=service, end=stops + 1)


@pytest.mark.parametrize(
    ("method", "seed", "stops", "budget"),
    [
        ("routes", 0, 30, 190),
        ("routes", 1, 45, 150),
        ("routes", 2, 60, 150),
        ("edges", 0, 24, 170),
        ("mip", 3, 30, 110),
        ("mip", 4, 40, 100),
    ],
)
def test_reversing_shuffling_and_rescaling_keep_the_optimum(method, seed, stops, budget):
    instance = one_way(seed, stops, budget)
    order = np.random.default_rng(seed).permutation(stops + 2)
    shuffled = {name: getattr(instance, name)[order] for name in ("rewards", "service")}
    rescaled = {name: getattr(instance, name) * 0.37e-3 for name in ("matrix", "service", "budget")}
    variants = [
        (instance.replace(matrix=instance.matrix.T, start=stops + 1, end=0), 1),
        (instance.replace(**shuffled, matrix=instance.matrix[np.ix_(order, order)], ids=order, start=0), 1),
        (instance.replace(**rescaled, rewards=instance.rewards * 7000), 7000),
    ]
    expected = top.exact(instance, workers=1).reward
    for number, (variant, factor) in enumerate(variants):
        result = top.exact(variant, method=method, warm_start=number == 2, workers=1)
        assert (result.status, result.reward) == ("optimal", expected * factor), number
