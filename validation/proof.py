"""Replays a proof of an upper bound. docs/proofs.md gives the format and the argument.

After the legs are rounded down and the rewards up, all arithmetic is in integers and fractions.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from top.problem.clock import Clock
from top.problem.errors import quoted
from top.problem.instance import Instance
from validation import best_route
from validation.driving import travel
from validation.proof_tree import MAX_BITS, MAX_PRICE, Case, Leaf, Rejected, leaves, require
from validation.routes import check_routes, exact_value, total_reward

FORMAT = 1
MAX_STOPS = 1_000
MAX_LABELS = 50_000_000  # of 36 bytes each
LENGTH_BITS = 56
NOT_COVERED = "proofs do not cover time windows, loads or lists of vehicles"


@dataclass(frozen=True)
class ProofCheck:
    """What `top.check_proof` found.

    Attributes
    ----------
    violations
        Why the proof is rejected. Empty if it is valid.
    status
        If valid: ``optimal``, ``feasible`` (a gap is left), ``infeasible`` or ``unknown`` (a bound alone).
    reward, bound
        If valid: what its routes collect, and what no solution exceeds.
    """

    violations: list[str]
    status: str | None = None
    reward: float | None = None
    bound: float | None = None
    leaves: int = 0

    @property
    def valid(self) -> bool:
        """Whether the proof shows what it claims."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid


def replay(instance: Instance, proof: Any, clock: Clock) -> ProofCheck:
    try:
        return _replay(instance, proof, clock)
    except Rejected as reason:
        return ProofCheck([str(reason)])


def warm_up(instance: Instance) -> None:
    """Compile the labelling, by bounding a small instance."""
    _Graph(instance, Fraction(1)).leaf_bound(
        Leaf(Case(frozenset(), frozenset(), ""), {}, {}, [], {}), Clock()
    )


def _replay(instance: Instance, proof: Any, clock: Clock) -> ProofCheck:
    require(not instance.constrained, NOT_COVERED)
    require(isinstance(proof, dict), "a proof must be a JSON object")
    known = type(proof.get("format")) is int and proof["format"] == FORMAT
    require(known, f"format {quoted(proof.get('format'))} is not known to this version")
    require(
        proof.get("checksum") == instance.checksum, "the proof is for another instance: its checksum differs"
    )
    require(
        proof.get("tolerance") == instance.tolerance,
        f"the proof is for the tolerance {quoted(proof.get('tolerance'))}, not {instance.tolerance}",
    )
    require(len(instance.stops) <= MAX_STOPS, f"too large to check: more than {MAX_STOPS:,} stops")
    bound, shift = proof.get("bound", "missing"), proof.get("shift")
    require(
        bound is None or (isinstance(bound, int | float) and abs(bound) < 1e30), "the bound must be a number"
    )
    require(type(shift) is int and abs(shift) <= 1200, "the shift must be an integer within 1200")
    reward = _reward(instance, proof.get("routes"))
    if reward is not None:
        require(
            bound is not None and float(reward) <= bound,
            f"the routes collect {float(reward):g}, above the bound",
        )

    scale, refuted = Fraction(2) ** shift, _least_refuted(instance, bound)
    graph, all_leaves = _Graph(instance, scale), []
    for leaf in leaves(instance, proof):  # the whole tree's shape first, since that is quick
        require(not clock.expired, "too large to check within the time limit")
        all_leaves.append(leaf)
    for leaf in all_leaves:
        proved = graph.leaf_bound(leaf, clock) / scale
        if proved >= refuted:
            shown = float(min(proved, Fraction(10**30))) + instance.base_reward
            raise Rejected(f"{leaf.case.path}: the duals prove only {shown:.10g}, not the bound {bound}")
    if reward is None:
        return ProofCheck([], "infeasible" if bound is None else "unknown", None, bound, len(all_leaves))
    optimal = refuted <= reward - exact_value(instance.base_reward) + _divisor(instance)
    return ProofCheck([], "optimal" if optimal else "feasible", float(reward), bound, len(all_leaves))


def _reward(instance: Instance, routes: Any) -> Fraction | None:
    if routes is None:
        return None
    require(
        isinstance(routes, list) and all(isinstance(r, list) for r in routes), "routes must be lists of stops"
    )
    check = check_routes(instance, routes)
    require(check.valid, "the routes are invalid: " + "; ".join(check.violations[:10]))
    return total_reward(instance, instance.rows_of(chain(*routes)))


def _divisor(instance: Instance) -> Fraction:
    """What the stops of any solution collect is a multiple of this."""
    rewards = [exact_value(instance.rewards[row]) for row in instance.stops]
    denominator = math.lcm(*(reward.denominator for reward in rewards))
    return Fraction(math.gcd(*(int(reward * denominator) for reward in rewards)) or 1, denominator)


def _least_refuted(instance: Instance, bound: float | None) -> Fraction:
    """The least that the stops of a solution above the bound would collect. With no bound, any solution."""
    if bound is None:
        return Fraction(0)
    divisor = _divisor(instance)
    return ((exact_value(bound) - exact_value(instance.base_reward)) // divisor + 1) * divisor


class _Graph:
    """The instance in integers: the start, the stops, and the end."""

    def __init__(self, instance: Instance, scale: Fraction) -> None:
        stops = instance.stops
        self.size, self.vehicles = len(stops) + 2, min(instance.vehicles, len(stops))
        self.node = {row: node for node, row in enumerate(stops, 1)}
        rewards = [0, *(math.ceil(exact_value(instance.rewards[row]) * scale) for row in stops), 0]
        require(max(rewards) <= MAX_PRICE, "the shift makes the rewards too large to check")
        self.rewards = np.array(rewards, np.int64)

        exponent = LENGTH_BITS - math.frexp(instance.limit)[1]

        def down(time: float) -> int:
            return math.floor(math.ldexp(time, exponent)) if time <= instance.limit else 1 << LENGTH_BITS + 1

        # A float sum that rounds to the limit can be half a unit in its last place above it: 4 of ours.
        self.limit = down(instance.limit) + 8
        self.never = self.limit + 1
        self.length = np.full((self.size, self.size), self.never, np.int64)
        for i, a in enumerate([instance.start_row, *stops]):
            for j, b in enumerate([*stops, instance.end_row], 1):
                service = instance.service[b] if j < self.size - 1 else 0.0
                if i != j:
                    self.length[i, j] = min(self.never, down(travel(instance, a, b)) + down(service))
        self.rest = np.full(self.size, self.never, np.int64)
        self.rest[-1] = 0
        while ((shorter := (self.length + self.rest).min(axis=1)) < self.rest).any():
            self.rest = np.minimum(self.rest, shorter)

    def leaf_bound(self, leaf: Leaf, clock: Clock) -> int:
        """No solution of the leaf's case collects more than all prices plus each vehicle's best profit."""
        pricing, capacity = self._pricing(leaf), 256
        while True:
            status, best = best_route.best_profit(
                pricing, best_route.new_store(self.size, capacity), clock.flag
            )
            require(not clock.expired, "too large to check within the time limit")
            if status == best_route.DONE:
                break
            require(
                capacity < MAX_LABELS // self.size, f"{leaf.case.path}: too large to check: too many labels"
            )
            capacity = min(8 * capacity, MAX_LABELS // self.size)
        prices = [*leaf.stop_prices.values(), *leaf.edge_prices.values(), *(price for *_, price in leaf.cuts)]
        return sum(prices) + self.vehicles * int(best)

    def _pricing(self, leaf: Leaf) -> best_route.Pricing:
        node, size = self.node, self.size
        length, gain = self.length.copy(), np.tile(self.rewards, (size, 1))
        for item in leaf.case.unused:
            if isinstance(item, int):
                length[:, node[item]] = self.never
            else:
                a, b = (node[row] for row in item)
                length[[a, b], [b, a]] = self.never
        for row, price in leaf.stop_prices.items():
            gain[:, node[row]] -= price
        for edge, price in leaf.edge_prices.items():
            a, b = (node[row] for row in edge)
            gain[[a, b], [b, a]] -= price
        neighbours, bit = np.zeros((size, MAX_BITS), np.int64), np.zeros((size, size), np.int64)
        for row, others in leaf.neighbours.items():
            for k, other in enumerate(others):
                neighbours[node[row], k], bit[node[row], node[other]] = node[other], 1 << k
        member, keep = np.zeros(size, np.int64), np.zeros(size, np.int64)
        for k, (three, memory, _) in enumerate(leaf.cuts):
            member[[node[row] for row in three]] |= 1 << k
            keep[[node[row] for row in memory]] |= 1 << k
        prices = np.array([price for *_, price in leaf.cuts], np.int64)
        return best_route.Pricing(self.limit, length, gain, self.rest, neighbours, bit, member, keep, prices)
