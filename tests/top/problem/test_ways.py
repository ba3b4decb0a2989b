import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

import top
from top.problem.travel import Travel


@pytest.mark.parametrize("seed", range(8))
def test_shortest_ways_equal_those_of_plain_dijkstra(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(0, 40, (150, 150)) ** 2.0
    matrix[rng.random(matrix.shape) < [0, 0.97][seed % 2]] = np.inf
    instance = top.Instance(np.ones(150), 1, 99, matrix=matrix, service=rng.integers(0, 3, 150), end=149)
    travel = Travel(instance, 0, instance.stops, 149)
    legs = travel.matrix.copy()
    legs[-1] = legs[:, 0] = np.inf
    from_start, to_end = travel.shortest_ways
    assert (from_start == dijkstra(csgraph_from_dense(legs, np.inf), indices=0)).all()
    assert (to_end == dijkstra(csgraph_from_dense(legs.T, np.inf), indices=149)).all()
