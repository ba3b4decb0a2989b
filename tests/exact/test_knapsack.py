import itertools

import numpy as np
import pytest

import top
from exact.knapsack import best_packing, weights_by_nearest
from top.problem.network import Network

FLEET = [{}, {"start": 1, "end": None}, {"end": 1}]


@pytest.mark.parametrize(
    "shape", [{}, {"open": True}, {"end": 1}, {"geographic": True, "speed": 50.0}, {"vehicles": FLEET}]
)
def test_no_route_is_shorter_than_the_weights_of_its_stops(shape):
    rng = np.random.default_rng(0)
    for _ in range(10):
        points, service = rng.integers(0, 4, (6, 2)), rng.integers(0, 2, 6)
        network = Network(top.Instance([1] * 6, 1, 999, coordinates=points, service=service).replace(**shape))
        weights, stops = weights_by_nearest(network, network.travels[0].space), range(1, network.size - 1)
        for route in itertools.chain(*(itertools.permutations(stops, count) for count in (1, 2, 4))):
            assert weights[list(route)].sum() <= min(travel.along(route).sum() for travel in network.travels)


def test_a_large_grid_is_bounded_by_a_stop_for_each_step():
    instance = top.Instance([1] * 40_000, 2, 500, coordinates=list(itertools.product(range(200), repeat=2)))
    assert best_packing(Network(instance)).bound == pytest.approx(1000, abs=0.01)
