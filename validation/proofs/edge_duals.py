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

from top.problem.jit import entry
from validation.proofs import fields
from validation.proofs.cases import Case, Context
from validation.proofs.cuts import Cut, checked_cut, priced_cuts
from validation.proofs.edges import Edges
from validation.proofs.fields import require

Priced = list[tuple[Cut, int]]
_PART = 1 << 18  # edges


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
    counted = (uses > 0) | (case.least_uses[cells] > 0)
    bound += _gains(uses[counted], case.least_uses[cells][counted], case.most_uses[cells][counted]).sum()
    return Profits(visits, cells, uses, bound / scale, bound - target)


def _gains(profits: np.ndarray, least: np.ndarray, most: np.ndarray) -> np.ndarray:
    return profits * np.where(profits > 0, most, least).astype(object)


def narrowed(edges: Edges, case: Case, profits: Profits) -> Case:
    """To drive an edge, its stops must be visited: both may cost some of the gap."""
    visits, cells, uses, _, gap = profits
    least_uses, most_uses = case.least_uses[cells], case.most_uses[cells]
    visit_costs = _gains(visits, case.least, case.most) - visits
    visit_costs[[0, -1]] = 0
    too_dear = np.zeros(len(uses), bool)
    for part in _parts(len(uses)):
        own_costs = np.where((least_uses[part] == 0) & (uses[part] < 0), -uses[part], 0)
        too_dear[part] = visit_costs[cells[0][part]] + visit_costs[cells[1][part]] + own_costs > gap
    new_least, new_most = case.least_uses.copy(), np.zeros_like(case.most_uses)
    new_least[cells] = np.where(uses > gap, most_uses, least_uses)
    new_most[cells] = np.where(too_dear, 0, most_uses)
    least = np.where(visits > gap, case.most, case.least)
    arcs = case.arcs & edges.arcs_of(new_most > 0)
    left = replace(case, arcs=arcs, least=least, least_uses=new_least, most_uses=new_most)
    return left.with_most(np.where(-visits > gap, case.least, case.most))


def _edge_profits(edges: Edges, cells: Any, at_ends: np.ndarray, of_length: int, cuts: Priced) -> np.ndarray:
    """A budget cut says that each stretch of a route inside its set, with the shortest ways there and back,
    fits in one budget. The edges by which the stretch enters and leaves bring half a budget each."""
    (tails, heads), keys = cells, cells[0] * edges.size + cells[1]
    crossed = [(cut.inside, cut.sign * dual) for cut, dual in cuts if not cut.timed]
    plain = at_ends + sum(_crossings(crossed, edges.size, tails, heads)[:2])
    for cut, dual in cuts:
        for key in (tail * edges.size + head for tail, head in cut.teeth):
            plain[slice(*np.searchsorted(keys, [key, key + 1]))] -= 2 * dual
    timed = [(cut.inside, dual) for cut, dual in cuts if cut.timed]
    entering, leaving, touching = _crossings(timed, edges.size, tails, heads)
    profits, half = np.empty(len(tails), object), edges.limit // 2
    for part in _parts(len(tails)):
        profit = edges.limit * plain[part].astype(object)
        profit -= (of_length + touching[part]).astype(object) * edges.lengths[tails[part], heads[part]]
        if timed:
            profit += entering[part].astype(object) * (half - edges.before[tails[part]])
            profit += leaving[part].astype(object) * (half - edges.after[heads[part]])
        profits[part] = profit
    return profits


def _parts(count: int) -> list[slice]:
    """Python's integers take much memory, so no more than the profits themselves are held at once."""
    return [slice(first, first + _PART) for first in range(0, count, _PART)]


def _crossings(
    sets: list[tuple[np.ndarray, int]], size: int, tails: np.ndarray, heads: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each edge, the duals of the sets that it enters, that it leaves, and that hold an end of it."""
    inside = np.array([members for members, _ in sets], bool).reshape(len(sets), size).T.copy()
    duals, (nodes, numbers) = np.array([dual for _, dual in sets], np.int64), np.nonzero(inside)
    first, within = np.searchsorted(nodes, np.arange(size + 1)), np.zeros(len(tails), np.int64)
    _add_within(inside, duals, first, numbers.copy(), tails.copy(), heads.copy(), within)
    around = inside @ duals
    return around[heads] - within, around[tails] - within, around[tails] + around[heads] - within


@entry
def _add_within(
    inside: np.ndarray,
    duals: np.ndarray,
    first: np.ndarray,
    numbers: np.ndarray,
    tails: np.ndarray,
    heads: np.ndarray,
    within: np.ndarray,
) -> None:
    """The duals of the sets that hold both ends. A node's sets are the `numbers` from its `first` on."""
    for edge in range(len(tails)):
        for place in range(first[tails[edge]], first[tails[edge] + 1]):
            within[edge] += duals[numbers[place]] * inside[heads[edge], numbers[place]]
