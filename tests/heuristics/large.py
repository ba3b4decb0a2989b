"""Random instances of every kind that are large enough for coarse levels."""

import numpy as np

import top
from heuristics.record import Record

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


def ruled_instance(seed, sizes=(200, 350)):
    """Towns with short or long routes, and any mix of rules."""
    rng = np.random.default_rng(seed)
    size, budget = int(rng.choice(sizes)), [400, 60, 900][seed % 3]
    points = rng.uniform(0, 30, (8, 2))[rng.integers(8, size=size)] + rng.normal(0, 1, (size, 2))
    fields = {"coordinates": points, "service": rng.choice([0.5, 3], size), "speed": 1}
    fleet = [{"id": k, "budget": budget} for k in range(int(rng.choice([1, 2])) if budget > 60 else 8)]

    def sometimes(chance=0.4):
        return rng.random() < chance

    if sometimes():
        legs = np.linalg.norm(points[:, None] - points, axis=2)
        fields["matrix"] = legs * rng.uniform(1, 1.3, legs.shape)
    if sometimes(0.7):
        cuts = np.sort(rng.uniform(0, budget, (size, 2)), axis=1).tolist()
        fields["opening_hours"] = [None] + [
            [[[0, a / 2], [b, budget]], [[a / 2, b]], None][rng.integers(3)] for a, b in cuts[1:]
        ]
    if sometimes():
        fields |= {"demand": rng.integers(0, 9, size), "capacity": budget / rng.choice([0.5, 2])}
    if sometimes():
        fields["group"] = [
            None,
            None,
            *(f"g{k}" if k < size / 8 else None for k in rng.integers(size / 2, size=size - 2)),
        ]
    if sometimes():
        fields["skills"] = [["gas"] if sometimes(0.2) else None for _ in range(size)]
        fleet[0]["skills"] = ["gas"]
    pause = {"opens": 0.4 * budget, "closes": 0.5 * budget, "service": 0.1 * budget}
    for term in ({"break": pause}, {"speed": 0.7}, {"start": 1}, {"end": None}, {"budget": 0.7 * budget}):
        if sometimes(0.3):
            fleet[rng.integers(len(fleet))] |= term
    return top.Instance(rng.integers(1, 20, size), fleet, budget, name=f"ruled {seed}", **fields)


def misfits_offered(monkeypatch):
    """A list that gets an instance's name whenever its record is offered routes that do not fit."""
    offer, faults = Record.offer, []

    def checked(record, routes):
        faults.extend([] if record.network.feasible(routes) else [record.network.instance.name])
        offer(record, routes)

    monkeypatch.setattr(Record, "offer", checked)
    return faults
