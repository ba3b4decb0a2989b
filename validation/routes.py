"""Recomputes a solution from the instance alone."""

from __future__ import annotations

import decimal
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise

from top.problem.errors import quoted
from top.problem.instance import EARTH_RADIUS_KM, Id, Instance


@dataclass(frozen=True)
class Check:
    """What `top.check` found.

    Attributes
    ----------
    violations
        Every broken rule, in words. Empty if the solution is valid.
    reward, lengths, arrivals
        Recomputed, for each route as given. Unknown stops are left out of them.
    """

    violations: list[str]
    reward: float
    lengths: list[float]
    arrivals: list[list[float]]

    @property
    def valid(self) -> bool:
        """Whether no rule is broken."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid


def travel(instance: Instance, a: int, b: int | None) -> float:
    """Travel between two rows, without service. None is the end of an open route."""
    if b is None:
        return 0.0
    if instance.matrix is not None:
        distance = float(instance.matrix[a, b])
    elif instance.geographic:
        (lat_a, lon_a), (lat_b, lon_b) = (map(math.radians, instance.coordinates[row]) for row in (a, b))
        haversine = math.sin((lat_b - lat_a) / 2) ** 2
        haversine += math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
        distance = 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))
    else:
        distance = math.dist(instance.coordinates[a], instance.coordinates[b])
    return distance / (instance.speed or 1.0)


def exact_value(number: float) -> Fraction:
    """A reward as the decimal that it prints as, so that 0.1 and 0.2 make 0.3."""
    return Fraction(repr(float(number)))


def total_reward(instance: Instance, rows: Iterable[int]) -> Fraction:
    rewards = [instance.base_reward, *instance.rewards[list(rows)].tolist()]
    with decimal.localcontext(decimal.Context(prec=decimal.MAX_PREC)):  # as exact as fractions, and quicker
        return Fraction(sum(decimal.Decimal(repr(float(reward))) for reward in rewards))


def check_routes(
    instance: Instance,
    routes: Sequence[Sequence[Id]],
    reward: float | None = None,
    lengths: Sequence[float] | None = None,
) -> Check:
    """List every violation. `reward` and `lengths` are what the solution says of itself, if anything."""
    violations, true_lengths, arrivals = [], [], []
    visited: dict[int, int] = {}
    if (used := sum(len(route) > 0 for route in routes)) > instance.vehicles:
        violations.append(f"too many routes: {used} for {instance.vehicles} vehicle(s)")
    for number, route in enumerate(routes, 1):
        rows = []
        for stop in route:
            row = instance.row_of(stop)
            if row is None:
                violations.append(f"route {number}: unknown stop {quoted(stop)}")
            elif row in (instance.start_row, instance.end_row):
                violations.append(f"route {number}: {quoted(stop)} is the start or the end, not a stop")
            else:
                if row in visited:
                    violations.append(
                        f"route {number}: repeated stop {quoted(stop)}, first on route {visited[row]}"
                    )
                visited.setdefault(row, number)
                rows.append(row)
        length, times = _drive(instance, rows)
        true_lengths.append(length)
        arrivals.append(times)
        if length == math.inf:
            violations.append(f"route {number}: uses a leg that cannot be driven")
        elif length > instance.limit:
            violations.append(
                f"route {number}: length {length:.10g} is over the budget {instance.budget:.10g} "
                f"by {length - instance.budget:.6g}"
            )
    for row in instance.stops:
        if instance.required[row] and row not in visited:
            violations.append(f"required stop {quoted(instance.ids[row])} is not visited")
    collected = float(total_reward(instance, visited))
    if reward is not None and not math.isclose(reward, collected, rel_tol=1e-12):
        violations.append(
            f"misreported reward: {reward:.15g} is stated, but the routes collect {collected:.15g}"
        )
    for number, (stated, length) in enumerate(zip(lengths or [], true_lengths, strict=False), 1):
        if not math.isclose(stated, length, rel_tol=1e-9):
            violations.append(
                f"route {number}: misreported length: {stated:.10g} is stated, but it is {length:.10g}"
            )
    return Check(violations, collected, true_lengths, arrivals)


def route_fits(instance: Instance, rows: list[int]) -> bool:
    """Whether a route through these rows is within the budget. Solvers ask this about close calls."""
    return _drive(instance, rows)[0] <= instance.limit


def _drive(instance: Instance, rows: list[int]) -> tuple[float, list[float]]:
    """A route's length and its arrival times. A vehicle with no stops stays home."""
    if not rows:
        return 0.0, []
    legs = [travel(instance, a, b) for a, b in pairwise([instance.start_row, *rows])]
    services = [float(instance.service[row]) for row in rows]
    arrivals = list(accumulate(leg + service for leg, service in zip(legs, [0.0, *services], strict=False)))
    parts = [*legs, *services, travel(instance, rows[-1], instance.end_row)]
    return math.fsum(parts) if sum(parts) < math.inf else math.inf, arrivals
