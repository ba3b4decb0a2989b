"""Evidence from one price: all vehicles' budgets, or their limits on a load, as one knapsack."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from validation.proofs import fields
from validation.proofs.cases import Case, Context
from validation.proofs.fields import require
from validation.proofs.graph import Graph
from validation.proofs.outline import NEVER


def apply(context: Context, case: Case, step: dict[str, Any]) -> None:
    """No solution collects more than the price, and what each group's best stop earns beyond its share."""
    graph = context.graph
    require(step.get("limit") in ("budget", *graph.loads), "no such limit")
    if step["limit"] == "budget":
        weights, limits = _least_legs(graph), [2 * kind.limit for kind in graph.kinds]
    else:
        load = graph.loads.index(step["limit"])
        weights, limits = graph.amounts[load].tolist(), [kind.capacities[load] for kind in graph.kinds]
    room = max(1, sum(count * limit for count, limit in zip(graph.counts, limits, strict=True)))
    shift = fields.whole(step.get("shift"), "the shift", -1200, 1200)
    price = fields.whole(step.get("price"), "the price", 0) / Fraction(2) ** shift
    stops = (np.flatnonzero(case.most[1:]) + 1).tolist()
    earnings = {stop: max(Fraction(0), graph.rewards[stop] - price * weights[stop] / room) for stop in stops}
    bound = price + sum(graph.best_of_groups(earnings, stops).values())
    if bound >= context.target:
        raise context.too_weak(bound)


def _least_legs(graph: Graph) -> list[int]:
    """For each node, the least that a leg in and a leg out add up to. They lead to different nodes.

    Over a route's stops, these come to at most twice its length.
    """
    legs, weights = np.min([kind.legs for kind in graph.kinds], axis=0), []
    for inward, outward in zip(legs.T, legs, strict=True):
        tails, heads = np.argsort(inward)[:2], np.argsort(outward)[:2]
        weights.append(int(min([NEVER, *(inward[i] + outward[j] for i in tails for j in heads if i != j)])))
    return weights
