"""Small random instances of every kind, and their optimum by exhaustive search.

Nothing here uses the solvers' or the validator's arithmetic.
"""

import math
import random
from itertools import pairwise

import top

KINDS = (
    "plane",
    "grid",
    "twins",
    "asymmetric",
    "sparse",
    "zeros",
    "geographic",
    "on budget",
    "unreachable",
    "clusters",
)


def random_instance(seed, most_stops=8, required=True):
    rng = random.Random(seed)
    kind = KINDS[seed % len(KINDS)]
    size = rng.randint(max(2, most_stops - 4), most_stops) + 2
    fields = {"name": f"{kind} {seed}", **rng.choice([{}, {"end": size - 1}, {"open": True}])}
    budget, vehicles = rng.uniform(6, 22), rng.randint(1, 3)
    if kind in ("asymmetric", "sparse", "zeros"):
        cell = {
            "asymmetric": lambda: rng.uniform(0.5, 12),
            "sparse": lambda: rng.choice([None, None, rng.randint(1, 6)]),
            "zeros": lambda: rng.choice([0, 3, 7, 12, 30, 30]),
        }[kind]
        fields["matrix"] = [[cell() for _ in range(size)] for _ in range(size)]
    elif kind == "geographic":
        points = [(52 + rng.uniform(0, 0.08), 4 + rng.uniform(0, 0.1)) for _ in range(size)]
        fields |= {"coordinates": points, "geographic": True}
    elif kind == "clusters":  # a route serves two or three of a cluster, so the route LP is often fractional
        cluster = [0] + [1 + k // width for width in [rng.choice([3, 3, 5])] for k in range(size - 1)]
        cells = [[rng.uniform(0.7, 1.3) if a == b else 9 if a and b else 1 for b in cluster] for a in cluster]
        rewards = [rng.choice([8, 9, 10, 10.5]) for _ in cluster]
        return top.Instance(
            rewards, (size - rng.randint(0, 2)) // 2, rng.uniform(3.2, 3.7), matrix=cells, name=fields["name"]
        )
    else:
        draw = (lambda: rng.randint(0, 5)) if kind in ("grid", "on budget") else (lambda: rng.uniform(0, 10))
        points = [(draw(), draw()) for _ in range(size)]
        fields["coordinates"] = [rng.choice(points[:4]) for _ in points] if kind == "twins" else points
    if rng.random() < 0.25:
        fields["service"] = [rng.choice([0, 0.5, 2]) for _ in range(size)]
    if required and rng.random() < 0.25:
        fields["required"] = [rng.random() < 0.25 for _ in range(size)]
    reward = rng.choice(
        [
            lambda: rng.randint(1, 20),
            lambda: rng.choice([0, 5, 5, 10]),
            lambda: round(rng.uniform(0, 3), 2),
            lambda: rng.uniform(0, 1),
            lambda: 1,
        ]
    )
    instance = top.Instance([reward() for _ in range(size)], vehicles, budget, **fields)
    if kind == "on budget":
        return instance.replace(
            budget=route_length(instance, rng.sample(instance.stops, min(3, len(instance.stops))))
        )
    return instance.replace(budget=rng.choice([0, 0.01])) if kind == "unreachable" and seed % 3 else instance


def leg(instance, a, b):
    if b is None:
        return 0.0
    if instance.matrix is not None:
        distance = instance.matrix[a][b]
    elif instance.geographic:
        chord = math.dist(*(_on_sphere(*instance.coordinates[row]) for row in (a, b)))
        distance = 2 * 6371.0088 * math.asin(chord / 2)
    else:
        distance = math.dist(instance.coordinates[a], instance.coordinates[b])
    return distance / (instance.speed or 1) + (instance.service[b] if b in instance.stops else 0)


def _on_sphere(lat, lon):
    lat, lon = math.radians(lat), math.radians(lon)
    return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)


def route_length(instance, rows):
    return sum(leg(instance, a, b) for a, b in pairwise([instance.start_row, *rows, instance.end_row]))


def optimum(instance):
    """The best reward over every way to share sets of stops among the vehicles; None if there is no way."""
    stops = instance.stops
    legs = [[leg(instance, a, b) for b in stops] for a in stops]
    shortest = {(1 << k, k): leg(instance, instance.start_row, row) for k, row in enumerate(stops)}
    routes = {0}
    while shortest:
        longer = {}
        for (visited, last), length in shortest.items():
            if length + leg(instance, stops[last], instance.end_row) <= instance.limit:
                routes.add(visited)
            for k, step in enumerate(legs[last]):
                if not visited >> k & 1 and length + step <= instance.limit:
                    key = (visited | 1 << k, k)
                    longer[key] = min(longer.get(key, math.inf), length + step)
        shortest = longer
    covered = {0}
    for _ in range(min(instance.vehicles, len(stops))):
        covered = {a | b for a in covered for b in routes if not a & b}
    must = sum(1 << k for k, row in enumerate(stops) if instance.required[row])
    rewards = [instance.rewards[row] for row in stops]
    totals = (
        sum(r for k, r in enumerate(rewards) if each >> k & 1) for each in covered if each & must == must
    )
    return max(totals, default=None)


def agrees(value, expected):
    return (
        value is None
        if expected is None
        else value is not None and math.isclose(value, expected, abs_tol=1e-9)
    )
