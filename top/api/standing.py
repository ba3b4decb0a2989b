"""What routes and a bound add up to: the status of a result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from top.problem.network import Network, Route
from top.problem.optimality import stated_tolerance


class Standing(NamedTuple):
    status: str
    within: float | None = None  # for an optimum that is not exact: how much better a solution may be
    notes: tuple[str, ...] = ()

    @property
    def exact(self) -> bool:
        return self.status == "optimal" and self.within is None


def assess(network: Network, routes: Sequence[Route] | None, bound: float | None) -> Standing:
    """A gap too small for floating point to close is optimal, and stated, unless a stop could hide in it."""
    if routes is None:
        return Standing("infeasible" if bound == -math.inf else "unknown")
    if bound is None or bound == math.inf:
        return Standing("feasible")
    gap, total = bound - network.reward(routes), math.fsum(network.rewards)
    if gap <= 0:
        return Standing("optimal")
    last_digit = 1e-14 * (bound + network.instance.base_reward)  # of the figures that are shown
    if (within := stated_tolerance(Fraction(gap + last_digit), network.divisor, Fraction(total))) is None:
        return Standing("feasible")
    if within >= network.rewards_left_out(routes).min(initial=math.inf):
        note = (
            f"No solution is better by more than {within:g}, but a stop worth less than that is left out: "
            "the rewards lie too far apart to settle it."
        )
        return Standing("feasible", None, (note,))
    note = f"Optimal within {within:g}: the rewards have too many digits to tell closer totals apart."
    return Standing("optimal", within, (note,))
