"""The checker's sweep on its own: it empties a case exactly if no solution reaches the target."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import top
from tests.known_optima import few_short, known_optima
from tests.oracle import optimum, random_instance
from top.problem.clock import Clock
from validation.proofs import diagrams, sweep
from validation.proofs.cases import Context, whole_case
from validation.proofs.edges import Edges
from validation.proofs.fields import Rejected
from validation.proofs.graph import Graph


def random_step(instance, rng, length=True):
    size, unit = len(instance.stops) + 2, 1024 * max(instance.rewards.max(), 1)
    step = {"kind": "sweep", "shift": 10, "length": int(unit * rng.uniform(0, 4)) * length}
    return step | {
        "tails": rng.integers(0, unit // 2, size).tolist(),
        "order": rng.permutation(range(1, size - 1)).tolist(),
    }


def verdict(instance, bound, step, style):
    proof = {"format": 3, "checksum": instance.checksum, "bound": bound, "edges": style}
    return "".join(top.check_proof(instance, proof | {"tree": [{"steps": [step]}]}).violations)


def style_of(instance):
    return "closed" if instance.end_row == instance.start_row else "undirected"


def test_it_agrees_with_exhaustive_search():
    """With one-way travel, or the other style of edges, it may be too weak but never false."""
    exact = 0
    for seed in range(150):
        instance, rng = random_instance(seed, 6), np.random.default_rng(seed)
        if not (best := optimum(instance)):
            continue
        step = random_step(instance, rng)
        for style in ("closed", "undirected"):
            assert "leaves a solution" in verdict(instance, best * (1 - 1e-12), step, style), instance.name
        if instance.matrix is None:
            assert verdict(instance, best * (1 + 1e-9), step, style_of(instance)) == "", instance.name
            exact += 1
    assert exact > 60


def test_known_optima_survive_with_no_room_to_spare():
    """With no dual on length, and all vehicles out, such a solution loses the whole gap."""
    for seed, (instance, routes) in enumerate(known_optima()):
        instance, rng = instance.replace(vehicles=len(routes)), np.random.default_rng(seed)
        graph, node_of = Graph(instance), {instance.ids[row]: k for k, row in enumerate(instance.stops, 1)}
        paths = [[0, *map(node_of.get, route), graph.size - 1] for route in routes]
        reward = sum((graph.rewards[node] for path in paths for node in path), Fraction(0))
        context = Context(graph, Edges(graph, style_of(instance)), reward, {}, Clock())
        case = whole_case(context)
        arcs = few_short(graph.kinds[0].legs.ravel(), graph.size // 3, rng).reshape(graph.size, -1)
        for path in paths:
            arcs[tuple(np.transpose(list(pairwise(path))))] = True
        case = replace(case, arcs=case.arcs & arcs, least=np.append(len(routes), case.least[1:]))
        step = random_step(instance, rng, length=False)
        if instance.coordinates is not None:  # from left to right
            step["order"] = (1 + np.argsort(instance.coordinates[instance.stops, 0], kind="stable")).tolist()
        with pytest.raises(Rejected, match="leaves a solution"):
            sweep.apply(context, case, step)


def test_a_sweep_beyond_its_limits_is_refused(monkeypatch):
    ring = top.Instance([0] + [1] * 16, 1, 5, coordinates=[(math.cos(k), math.sin(k)) for k in range(17)])
    small, rng = top.Instance([0] + [1] * 8, 1, 3, coordinates=ring.coordinates[:9]), np.random.default_rng(0)
    step = random_step(small, rng)
    assert "frontier has more than 14" in verdict(ring, 1, random_step(ring, rng), "closed")
    assert "up to 7 routes" in verdict(small.replace(vehicles=8, budget=9), 1, step, "closed")
    assert "without a direction" in verdict(small, 1, step, "directed")
    assert "listed twice" in verdict(small, 1, step | {"order": [1, 1]}, "closed")
    monkeypatch.setattr(diagrams, "MAX_CELLS", 50)
    assert "too many states" in verdict(small, 1, step, "closed")
