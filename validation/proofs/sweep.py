"""Evidence from a sweep: every choice of the visits and edges that are left breaks a rule or a limit.

The proof gives only duals and an order of the stops. Any order is sound: a poor one makes it too large.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from validation.proofs import edge_duals, fields, frontier
from validation.proofs.cases import Case, Context
from validation.proofs.diagrams import Decisions, Diagram, refined
from validation.proofs.edge_duals import Profits
from validation.proofs.fields import Rejected, require
from validation.proofs.frontier import BITS, HEAVY, MOST_ROUTES, UNIT, Rule

#: Missed reward and length are also limited together. All budgets then weigh so many quarters of all rewards.
LENGTH_PRICES = (1, 2, 4)
#: The last diagrams tell ways apart by so many bits of their weights, in turn.
PRECISIONS = (6, 9, 12, 16, 24, BITS)
_LEFT = "the sweep leaves a solution"


class Decision(NamedTuple):
    """Choice 1 visits a stop, or drives an edge once more. Choice 0 does not."""

    nodes: tuple[int, ...]  # the stop; or a depot or an earlier stop, and the stop
    forced: bool
    profit: int


def apply(context: Context, case: Case, step: dict[str, Any]) -> None:
    edges, order = context.edges, fields.stops(step.get("order"), context.graph.size)
    require(not edges.directed, "a sweep needs edges without a direction")
    if (profits := edge_duals.profits_of(context, case, step)).gap < 0:
        return
    if (case := edge_duals.narrowed(edges, case, profits)).is_empty(context):
        return
    decisions, routes = list(_decisions(context, case, profits, order)), int(case.most[0])
    require(decisions and routes, _LEFT)  # that in which all stay home
    require(routes <= MOST_ROUTES, f"a sweep takes up to {MOST_ROUTES} routes")
    slots = frontier.slots_of([decision.nodes for decision in decisions], edges.size - 1)
    weights, most = _limits(context, decisions, profits.gap, routes)
    weighed = Decisions(slots, frontier.regrets_of(slots, weights[:, :2, 0]), weights, most)
    diagram: Diagram = [np.zeros((1, 2), np.int32)] * len(decisions)  # it holds every way to choose
    for stage in _stages(weighed, routes, edges.closed):
        if not (diagram := refined(context, diagram, *stage)):
            return
    raise Rejected(_LEFT)


def _stages(decisions: Decisions, routes: int, closed: bool) -> Iterator[tuple[Decisions, Rule]]:
    """The early diagrams are large, so they have few limits and choices."""
    weights, most = decisions.weights, decisions.most
    unweighed = decisions._replace(weights=0 * weights[:, :2, :1], most=most[:1])
    yield unweighed, Rule(frontier.DEGREES, routes, closed)
    of_all_routes = decisions._replace(weights=weights[:, :2, :-routes], most=most[:-routes])
    yield of_all_routes, Rule(frontier.PATHS, routes, closed)
    if routes > 1:
        yield decisions, Rule(frontier.DRIVERS, routes, closed)
    for bits in PRECISIONS:
        yield decisions, Rule(frontier.BY_WEIGHT, routes, closed, bits)


def _decisions(context: Context, case: Case, profits: Profits, order: list[int]) -> Iterator[Decision]:
    """Each stop in turn: its visit, its edges to earlier stops, and those to the depots."""
    end = context.graph.size - 1
    stops = [stop for stop in dict.fromkeys([*order, *range(1, end)]) if case.most[stop]]
    place = {node: number for number, node in enumerate([0, end, *stops])}
    edges_of: dict[int, list[Decision]] = {stop: [] for stop in stops}
    left = case.edges(context.edges)[profits.cells]
    tails, heads, gains = (part[left].tolist() for part in (*profits.cells, profits.uses))
    for tail, head, profit in zip(tails, heads, gains, strict=True):
        other, stop = sorted((tail, head), key=place.__getitem__)
        for use in range(case.most_uses[tail, head]):
            edges_of[stop].append(Decision((other, stop), use < case.least_uses[tail, head], profit))
    for stop in stops:
        yield Decision((stop,), case.least[stop] > 0, profits.visits[stop])
        yield from sorted(edges_of[stop], key=lambda edge: (edge.nodes[0] in (0, end), place[edge.nodes[0]]))


def _limits(
    context: Context, decisions: list[Decision], gap: int, routes: int
) -> tuple[np.ndarray, np.ndarray]:
    """Weights and their limits: first the lost profit and the missed reward, last each route's length.

    A solution of the case loses at most the gap, and misses at most what all stops have above the target.
    """
    rewards, edges = context.graph.rewards, context.edges
    worth = sum(rewards[decision.nodes[0]] for decision in decisions if len(decision.nodes) == 1) or 1
    lost, missed, lengths = np.zeros((3, len(decisions), 2), np.int64)
    for number, (nodes, forced, profit) in enumerate(decisions):
        if forced:
            lost[number, 0] = HEAVY
        else:
            lost[number, int(profit < 0)] = min(abs(profit) * UNIT // (gap + 1), HEAVY)
        if len(nodes) == 1:
            missed[number, 0] = rewards[nodes[0]] * UNIT // worth
        else:
            length = int(edges.lengths[min(nodes), max(nodes)])
            lengths[number, 1] = min(length * UNIT // edges.limit, 2 * UNIT)
    spare = min(math.floor((1 - context.target / worth) * UNIT), UNIT)
    joint = [(lost, UNIT), (missed, spare), (lengths, routes * UNIT)]
    for price in LENGTH_PRICES:
        joint.append((missed + lengths * price // (4 * routes), spare + price * UNIT // 4))
    of_all = np.stack([weights for weights, _ in joint], axis=2)[:, [0] + [1] * routes]
    of_each = lengths[:, 1, None, None] * np.eye(routes + 1, routes, -1, np.int64)
    return np.append(of_all, of_each, axis=2), np.array([most for _, most in joint] + [UNIT] * routes)
