"""Random instances of every kind that are large enough for coarse levels."""

import numpy as np

import top

KINDS = ("plane", "few addresses", "geographic", "one-way", "sparse", "line")


def large_instance(seed, sizes=(200, 350, 700)):
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    size = int(rng.choice(sizes))
    points = rng.uniform(0, 50, (12, 2))[rng.integers(12, size=size)] + rng.normal(0, 1.5, (size, 2))
    fields = {"coordinates": points, **[{}, {"end": size - 1}, {"open": True}][rng.integers(3)]}
    if kind == "few addresses":
        fields["coordinates"] = points[rng.integers(rng.choice([1, 5, 60]), size=size)]
    elif kind == "geographic":
        fields |= {"coordinates": points / 100 + (52, 4), "geographic": True}
    elif kind == "line":
        fields["coordinates"] = points.round() * (1, 0)
    elif kind in ("one-way", "sparse"):
        matrix = np.linalg.norm(points[:, None] - points, axis=2)
        if kind == "one-way":
            matrix *= rng.uniform(1, 1.5, matrix.shape)
        else:
            gone = np.triu(rng.random(matrix.shape) < 0.3, 1)
            matrix[gone | gone.T] = np.inf
        fields["matrix"] = matrix
    if rng.random() < 0.4:
        fields["service"] = rng.choice([0, 0.1, 1], size)
    rewards = [np.ones(size), rng.integers(0, 20, size), rng.random(size), rng.random(size) < 0.02]
    vehicles, budget = int(rng.choice([1, 1, 2, 3, 12, 300])), rng.choice([70, 110, 200, 600, 5000])
    return top.Instance(1.0 * rewards[rng.integers(4)], vehicles, budget, name=f"{kind} {seed}", **fields)
