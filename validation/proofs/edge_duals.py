"""Evidence from the LP over edges.

Each row of the LP, times its dual, is added to the reward, which that can only raise. The sum is a constant,
a profit for each visit and a profit for each use of an edge. It is largest where each of those takes the
end of its range that pays more. Profits are Python's integers, in units of 2**-shift / `Edges.limit`.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from validation.proofs import fields
from validation.proofs.cases import Case, Context
from validation.proofs.cuts import Cut, checked_cut, priced_cuts
from validation.proofs.edges import Edges
from validation.proofs.fields import require

Priced = list[tuple[Cut, int]]


class Profits(NamedTuple):
    """What a step's duals make of a case."""

    visits: np.ndarray  # of each node
    cells: Any  # the case's edges
    uses: np.ndarray  # of each of those
    bound: Fraction
    gap: int  # by which the bound exceeds the target


def apply(context: Context, case: Case, step: dict[str, Any]) -> Case | None:
    """None if the duals bound the case below the target. Else, without the values that would."""
    if (profits := profits_of(context, case, step)).gap < 0:
        return None
    if not step.get("narrows"):
        raise context.too_weak(profits.bound)
    return narrowed(context.edges, case, profits)


def profits_of(context: Context, case: Case, step: dict[str, Any]) -> Profits:
    edges, size = context.edges, context.graph.size
    at_tails = fields.duals(step.get("tails"), "the tails", size)
    at_heads = fields.duals(step.get("heads"), "the heads", size) if edges.directed else at_tails
    of_length = fields.whole(step.get("length"), "the dual of the length", 0)
    cuts = [(checked_cut(context, case, given), dual) for given, dual in priced_cuts(context, step)]
    require(sum(dual for _, dual in cuts) < 1 << 60, "the duals are too large to check")
    scale = Fraction(2) ** fields.whole(step.get("shift"), "the shift", -1200, 1200) * edges.limit
    rewards, target = context.scaled(scale)

    # A stop has an edge in and one out if it is visited. Each route has a start, an end and a budget.
    visits = np.array(rewards, object) - edges.limit * (np.array(at_tails, object) + at_heads)
    visits[0] = edges.limit * (of_length - at_tails[0] - at_heads[edges.end])
    for cut, dual in cuts:
        for node, weight in cut.weights.items():
            visits[node] += dual * weight
    cells = np.nonzero(case.edges(edges))
    uses = _edge_profits(
        edges, cells, np.array(at_tails)[cells[0]] + np.array(at_heads)[cells[1]], of_length, cuts
    )
    bound = _gains(visits, case.least, case.most).sum() - sum(dual * cut.least for cut, dual in cuts)
    bound += _gains(uses, case.least_uses[cells], case.most_uses[cells]).sum()
    return Profits(visits, cells, uses, bound / scale, bound - target)


def _gains(profits: np.ndarray, least: np.ndarray, most: np.ndarray) -> np.ndarray:
    return profits * np.where(profits > 0, most, least).astype(object)


def narrowed(edges: Edges, case: Case, profits: Profits) -> Case:
    """To drive an edge, its stops must be visited: both may cost some of the gap."""
    visits, cells, uses, _, gap = profits
    least_uses, most_uses = case.least_uses[cells], case.most_uses[cells]
    visit_costs = _gains(visits, case.least, case.most) - visits
    visit_costs[[0, -1]] = 0
    use_costs = (
        visit_costs[cells[0]] + visit_costs[cells[1]] + np.where((least_uses == 0) & (uses < 0), -uses, 0)
    )
    new_least, new_most = case.least_uses.copy(), np.zeros_like(case.most_uses)
    new_least[cells] = np.where(uses > gap, most_uses, least_uses)
    new_most[cells] = np.where(use_costs > gap, 0, most_uses)
    least = np.where(visits > gap, case.most, case.least)
    arcs = case.arcs & edges.arcs_of(new_most > 0)
    left = replace(case, arcs=arcs, least=least, least_uses=new_least, most_uses=new_most)
    return left.with_most(np.where(-visits > gap, case.least, case.most))


def _edge_profits(edges: Edges, cells: Any, at_ends: np.ndarray, of_length: int, cuts: Priced) -> np.ndarray:
    """A budget cut says that each stretch of a route inside its set, with the shortest ways there and back,
    fits in one budget. The edges by which the stretch enters and leaves bring half a budget each."""
    (tails, heads), keys = cells, cells[0] * edges.size + cells[1]
    plain, (entering, leaving, touching) = at_ends.copy(), np.zeros((3, len(tails)), np.int64)
    for cut, dual in cuts:
        tail_in, head_in = cut.inside[tails], cut.inside[heads]
        if cut.timed:
            entering += dual * (head_in & ~tail_in)
            leaving += dual * (tail_in & ~head_in)
            touching += dual * (tail_in | head_in)
        else:
            plain += cut.sign * dual * (tail_in != head_in)
        for tail, head in cut.teeth:
            plain[keys == tail * edges.size + head] -= 2 * dual
    profits = (
        edges.limit * plain.astype(object) - (of_length + touching).astype(object) * edges.lengths[cells]
    )
    profits += entering.astype(object) * (edges.limit // 2 - edges.before[tails])
    return profits + leaving.astype(object) * (edges.limit // 2 - edges.after[heads])
