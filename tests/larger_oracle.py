"""Instances of 14 to 18 stops, large enough to need cuts and branching, and their optimum over all subsets.

Nothing here uses the solvers' arithmetic. `top.check` decides on routes within rounding of the budget.
"""

import math
import random
from fractions import Fraction

import numba
import numpy as np

import top
from tests.oracle import leg, route_length

KINDS = ("clustered", "long routes", "near ties", "near twins", "on budget")
DOUBT = 1e-11


def larger_instance(seed, fewest=14, most=18):
    rng, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    size = rng.randint(fewest, most) + 2
    fields = {"name": f"{kind} {seed}", **rng.choice([{}, {"end": size - 1}, {"open": True}])}
    points = _points(rng, kind, size)
    if rng.random() < 0.3:  # one-way travel that breaks the triangle inequality
        digits = 1 if kind == "on budget" else 15
        fields["matrix"] = [
            [round(math.dist(a, b) * rng.uniform(0.8, 1.4), digits) for b in points] for a in points
        ]
    else:
        fields["coordinates"] = points
    if rng.random() < 0.25:
        fields["service"] = [rng.choice([0, 0.1, 0.7]) for _ in points]
    if rng.random() < 0.15:
        fields["required"] = [rng.random() < 0.15 for _ in points]
    vehicles = rng.randint(1, 2) if kind == "long routes" else rng.randint(1, 4)
    budget = rng.uniform(20, 32) / vehicles**0.7 if kind == "long routes" else rng.uniform(11, 19)
    instance = top.Instance(_rewards(rng, kind, size), vehicles, budget, **fields)
    return _put_on_budget(instance, rng) if kind == "on budget" else instance


def _points(rng, kind, size):
    points = [(rng.uniform(0, 10), rng.uniform(0, 10)) for _ in range(size)]
    if kind == "on budget" and rng.random() < 0.5:
        points = [(round(x) * 1.1, round(y) * 1.1) for x, y in points]
    if kind in ("clustered", "near twins"):
        centres = points[: rng.randint(3, 6) if kind == "clustered" else rng.randint(6, 10)]
        spread = 0.7 if kind == "clustered" else 10 ** rng.uniform(-11, -2)
        points = [tuple(rng.gauss(axis, spread) for axis in rng.choice(centres)) for _ in points]
    if rng.random() < 0.7:
        points[0] = (5.0, 5.0)
    return points


def _rewards(rng, kind, size):
    if kind == "near ties":
        base, step = rng.choice(
            [(1000, 1), (10**6, 1), (10**8, 1), (1, 1e-6), (math.pi, 1e-7), (math.e, 1e-10)]
        )
        return [round(base * rng.choice([1, 1, 2]) + step * rng.randint(0, 9), 14) for _ in range(size)]
    draw = rng.choice([lambda: rng.randint(1, 30), lambda: rng.choice([5, 10, 15]), rng.random, lambda: 1])
    return [draw() for _ in range(size)]


def _put_on_budget(instance, rng):
    """Make the budget the length of a good route, to the last digit or one digit off, with no tolerance."""
    routes = _Routes(instance)
    shortest = routes.shortest
    values = _subset_sums(instance.rewards[instance.stops])
    best = np.argmax(np.where(shortest <= instance.budget, values, -1))
    if not best:
        return instance
    length = route_length(instance, next(routes.orders(best, shortest[best] * (1 + DOUBT))))
    budget = rng.choice([length, math.nextafter(length, 0), math.nextafter(length, 99), round(length, 12)])
    return instance.replace(budget=budget, tolerance=0)


def _subset_sums(values):
    sums = np.zeros(1)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums


@numba.njit
def _held_karp(out, legs, home, limit):
    count = len(out)
    ending_at, shortest = np.full((1 << count, count), np.inf), np.full(1 << count, np.inf)
    shortest[0] = 0.0
    for k in range(count):
        ending_at[1 << k, k] = out[k]
    for subset in range(1 << count):
        for last in range(count):
            length = ending_at[subset, last]
            if length <= limit:
                shortest[subset] = min(shortest[subset], length + home[last])
                for k in range(count):
                    if not subset >> k & 1:
                        larger = subset | 1 << k
                        ending_at[larger, k] = min(ending_at[larger, k], length + legs[last, k])
    return ending_at, shortest


class _Routes:
    """`ending_at[s, k]` is the shortest way from the start through the subset s that ends at stop k."""

    def __init__(self, instance):
        self.stops = stops = instance.stops
        self.legs = np.array([[leg(instance, a, b) for b in stops] for a in stops])
        self.home = np.array([leg(instance, row, instance.end_row) for row in stops])
        out = np.array([leg(instance, instance.start_row, row) for row in stops])
        self.ending_at, self.shortest = _held_karp(out, self.legs, self.home, instance.limit * (1 + DOUBT))

    def orders(self, subset, room, onward=None):
        """Every order of a subset, as rows, that fits in `room` with the leg `onward` from its last stop."""
        if not subset:
            yield []
            return
        onward = self.home if onward is None else onward
        for k in np.flatnonzero(self.ending_at[subset] + onward <= room):
            for before in self.orders(subset ^ 1 << k, room - onward[k], self.legs[:, k]):
                yield [*before, self.stops[k]]


def _served_by_one_route(instance):
    routes, plain = _Routes(instance), instance.replace(required=None)
    served = routes.shortest <= instance.limit * (1 + DOUBT)
    for subset in np.flatnonzero(served & (routes.shortest > instance.limit * (1 - DOUBT))):
        orders = routes.orders(subset, instance.limit * (1 + DOUBT))
        served[subset] = any(top.check(plain, [order]) for order in orders)
    return served


@numba.njit
def _disjoint_unions(first, second):
    """Which subsets split into one of `first` and one of `second`."""
    unions = first | second
    for subset in range(len(first)):
        if unions[subset]:
            continue
        lowest = subset & -subset  # routes are interchangeable, so let that of `second` hold this stop
        part = rest = subset ^ lowest
        while part and not unions[subset]:
            part = (part - 1) & rest
            unions[subset] = second[part | lowest] and first[rest ^ part]
    return unions


def exact_reward(instance, rows):
    return sum(Fraction(repr(float(instance.rewards[row]))) for row in rows)


def larger_optimum(instance):
    """The best reward as a fraction; None if the required stops cannot be served."""
    served = one_route = _served_by_one_route(instance)
    for _ in range(instance.vehicles - 1):
        served = _disjoint_unions(served, one_route)
    required = instance.required[instance.stops]
    allowed = served & (_subset_sums(required) == required.sum())
    if not allowed.any():
        return None
    values = np.where(allowed, _subset_sums(instance.rewards[instance.stops]), -1.0)
    best = np.argsort(-values)[:20]  # sums of floats cannot tell the very best apart
    subsets = ([row for k, row in enumerate(instance.stops) if s >> k & 1] for s in best[allowed[best]])
    return max(exact_reward(instance, rows) for rows in subsets)


def judge(instance, result, optimum):
    """`wrong` for a false claim or bound, `open` for a valid gap, else `agreed`."""
    if optimum is None or result.status == "infeasible":
        if result.reward is not None or optimum is not None:
            return "wrong"
        return "agreed" if result.status == "infeasible" else "open"
    bounds = [result.bound, result.root_bound, *(point.bound for point in result.history)]
    if any(bound < float(optimum) * (1 - 1e-14) for bound in bounds if bound is not None):
        return "wrong"
    if result.status != "optimal":
        return "open"
    found = exact_reward(instance, [stop for route in result.routes for stop in route])
    return "agreed" if -1e-14 * found <= optimum - found <= (result.optimal_within or 0) else "wrong"
