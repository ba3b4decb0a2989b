"""Optimal solutions to follow through a sweep, each with the least budget that it fits in."""

from functools import cache

import numpy as np

import top
from tests.oracle import agrees, optimum, random_instance
from top.catalog.published import audit


@cache
def known_optima():
    """Those of the audit have routes between two depots. The random ones are also closed or open."""
    solved = [
        (top.read(name), audit()[name]["routes"]) for name in top.find("p5.?.[hlptx]") + top.find("p6.?.[km]")
    ]
    for seed in range(90):
        if (instance := random_instance(seed, 8)).matrix is None:
            result = top.exact(instance, method="routes", workers=1)
            assert agrees(result.reward, optimum(instance))
            solved.append((instance, result.routes))
    return [
        (instance.replace(budget=max(top.check(instance, routes).lengths), tolerance=0), routes)
        for instance, routes in solved
        if sum(map(len, routes)) > 1
    ]


def few_short(lengths, count, rng):
    """Marks so many of the shorter edges, to give a solution's own some company."""
    chosen = np.argsort(lengths * rng.uniform(1, 2, len(lengths)))[:count]
    return np.isin(np.arange(len(lengths)), chosen)
