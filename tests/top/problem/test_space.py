import numpy as np
import pytest

from top.problem.space import Space


@pytest.mark.parametrize("norm", [1, 2, np.inf])
@pytest.mark.parametrize("places", [1, 3, 25, 1000])
def test_nearest_points_are_found_however_many_share_a_place(norm, places):
    rng = np.random.default_rng(places)
    points = rng.uniform(size=(places, 3))[rng.integers(places, size=60)]
    distances = np.linalg.norm(points[:, None] - points, norm, axis=2) + np.diag(np.full(60, np.inf))
    nearest = Space(points, 1.0, norm).nearest(9)
    assert all(len(set(row)) == 9 for row in nearest.tolist())
    assert np.array_equal(np.take_along_axis(distances, nearest, axis=1), np.sort(distances)[:, :9])
