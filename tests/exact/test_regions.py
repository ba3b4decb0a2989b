"""Splits of the route search on how often a region is entered."""

import json
import math
from itertools import pairwise

import numpy as np
import pytest

import top
from benchmarks.variants import VARIANTS, by_variant
from exact.routes import columns
from exact.routes.duals import Count, Region
from exact.routes.master.lp import Master
from exact.routes.tree.regions import Regions
from tests.constrained_oracle import constrained_instance, constrained_optimum
from tests.oracle import agrees, optimum, random_instance
from tests.week_oracle import week_fields, week_optimum
from top.problem.network import Network

TOWNS = [(0, 0), (9, 0), (9, 1), (10, 0), (-9, 0), (-9, 1), (-10, 0)]


def test_a_town_that_half_a_vehicle_visits_is_offered():
    network = Network(top.Instance([0, 1, 1, 1, 1, 1, 1], 2, 50, coordinates=TOWNS))
    regions, paths = Regions(network), columns.from_routes([(1, 2, 3), (4, 5, 6)], network.size)
    assert regions.partly_entered(paths, np.array([0.5, 1.0]))[0] == Count(Region(frozenset({1, 2, 3})), 0)
    assert regions.partly_entered(paths, np.ones(2)) == []


def test_a_town_that_is_near_beside_the_length_of_a_visit_is_not_offered():
    network = Network(top.Instance([0] + [1] * 6, 2, 400, coordinates=TOWNS, service=[0] + [100] * 6))
    paths = columns.from_routes([(1, 2, 3), (4, 5, 6)], network.size)
    assert Regions(network).partly_entered(paths, np.array([0.5, 1.0])) == []


def test_each_offered_split_cuts_the_solution_off():
    offered = 0
    for seed in range(30):
        network, rng = Network(random_instance(seed, 9)), np.random.default_rng(seed)
        routes = [tuple(rng.permutation(network.size - 2)[: 2 + k] + 1) for k in range(4)]
        shares = rng.random(4)
        for region in Regions(network).partly_entered(columns.from_routes(routes, network.size), shares):
            inside = region.of.stops
            counts = [sum(a not in inside and b in inside for a, b in pairwise((0, *r))) for r in routes]
            assert region.below < shares @ counts < region.below + 1
            offered += 1
    assert offered > 30


def clustered_cases(last_seed=300):
    for seed in range(109, last_seed, 10):
        yield (plain := random_instance(seed, 9)), optimum(plain)
        yield (constrained := constrained_instance(seed, 8)), constrained_optimum(constrained)
        yield top.Instance(**(week := week_fields(seed, 8))), week_optimum(week)


@pytest.fixture
def regions_first(monkeypatch):
    def probe(master, split):
        return 2 * (-math.inf if isinstance(getattr(split, "of", None), Region) else master.value,)

    monkeypatch.setattr(Master, "probe", probe)


def test_they_keep_the_optimum_and_their_proofs_replay(regions_first, tmp_path):
    sides = set()
    for number, (instance, expected) in enumerate(clustered_cases()):
        (folder := tmp_path / str(number)).mkdir()
        result, _ = by_variant(instance, VARIANTS["routes, branching"], 60, proof=folder)
        assert result.status in ("optimal", "infeasible") and agrees(result.reward, expected), instance.name
        assert result.proof == result.status or result.method == "none", (instance.name, result.notes)
        for proof in (json.loads(path.read_text()) for path in folder.iterdir()):
            priced = {cut["kind"] for cut in proof.get("cuts", [])}
            assert not priced or proof["format"] == 3  # the checker of format 2 has these only for edges
            sides |= priced
    assert sides == {"entered", "seldom", "heavy", "light"}
