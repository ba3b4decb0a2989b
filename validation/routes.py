"""Recomputes a solution from the instance alone."""

from __future__ import annotations

import decimal
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from top.problem.errors import listed, quoted
from top.problem.fleet import Vehicle
from top.problem.instance import Instance
from top.problem.nodes import UNNAMED
from top.problem.result import show
from top.problem.values import Id
from validation.driving import broken_limits, drive, load_of
from validation.leaving import latest_departure

NEEDS_VEHICLES = 'the vehicles are unequal, so the solution needs "vehicles": the id for each route'


@dataclass(frozen=True)
class Check:
    """What `top.check` found.

    Attributes
    ----------
    violations
        Every broken rule, in words. Empty if the solution is valid.
    reward, lengths, arrivals
        Recomputed, for each route as given. Unknown stops are left out of them.
    starts, loads
        Likewise when each service starts, if there are windows, and each route's load, if there are demands.
        Named loads are a mapping.
    breaks, leaves
        Where they apply: when each route's break begins, or None if it needs none; and the latest departure
        that ends it no later.
    """

    violations: list[str]
    reward: float
    lengths: list[float]
    arrivals: list[list[float]]
    starts: list[list[float]] | None = None
    loads: list[Any] | None = None
    breaks: list[float | None] | None = None
    leaves: list[float] | None = None

    @property
    def valid(self) -> bool:
        """Whether no rule is broken."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid


def _as_printed(number: float) -> decimal.Decimal:
    return decimal.Decimal(repr(float(number)))


def exact_value(number: float) -> Fraction:
    """A reward as the decimal that it prints as, so that 0.1 and 0.2 make 0.3."""
    return Fraction(_as_printed(number))


def total_reward(instance: Instance, rows: Iterable[int]) -> Fraction:
    rewards = [instance.base_reward, *instance.rewards[list(rows)].tolist()]
    with decimal.localcontext(decimal.Context(prec=decimal.MAX_PREC)):  # as exact as fractions, and quicker
        return Fraction(sum(map(_as_printed, rewards)))


def check_routes(
    instance: Instance,
    routes: Sequence[Sequence[Id]],
    reward: float | None = None,
    lengths: Sequence[float] | None = None,
    vehicles: Sequence[Id] | None = None,
) -> Check:
    """List every violation. The other arguments are what the solution says of itself, if anything."""
    drivers, violations = _drivers(instance, routes, vehicles)
    visited: dict[int, int] = {}
    drives, loads, leaves, on_clock = [], [], [], instance.on_clock
    for number, (route, vehicle) in enumerate(zip(routes, drivers, strict=True), 1):
        rows, faults = _rows(instance, route, number, visited)
        drives.append(drive(instance, rows, driver := vehicle or instance.vehicle_types[0]))
        loads.append(load_of(instance, rows))
        leaves += [latest_departure(instance, driver, drives[-1])] if on_clock else []
        faults += broken_limits(instance, rows, vehicle, drives[-1]) if vehicle else []
        named = f" (vehicle {quoted(vehicle.id)})" if vehicle and vehicles and instance.fleet else ""
        violations += [f"route {number}{named}: {fault}" for fault in faults]
    for row in instance.stops:
        if instance.required[row] and row not in visited:
            violations.append(f"required stop {quoted(instance.ids[row])} is not visited")
    for name, rows in instance.groups.items():
        if len(served := [instance.ids[row] for row in rows if row in visited]) > 1:
            violations.append(f"{len(served)} stops of the group {quoted(name)} are served: {listed(served)}")
    collected = total_reward(instance, visited)
    check = Check(
        violations,
        float(collected),
        [driven.length for driven in drives],
        [driven.arrivals[1:-1] for driven in drives],
        [driven.starts[1:-1] for driven in drives] if instance.timed else None,
        None if instance.demand is None else [load.get(UNNAMED, load) for load in loads],
        [driven.break_start for driven in drives] if any(v.break_ for v in instance.vehicle_types) else None,
        leaves if on_clock else None,
    )
    if reward is not None and not _agrees(reward, collected):
        shown = show(int(collected) if collected.denominator == 1 else check.reward)
        violations.append(f"misreported reward: {show(reward)} is stated, but the routes collect {shown}")
    violations += _misreported_lengths(check, lengths or [])
    return check


def _drivers(
    instance: Instance, routes: Sequence[Sequence[Id]], names: Sequence[Id] | None
) -> tuple[list[Vehicle | None], list[str]]:
    """The vehicle of each route, or None where that is not known, and the faults in their use."""
    faults = []
    if (used := sum(len(route) > 0 for route in routes)) > instance.vehicles:
        faults.append(f"too many routes: {used} for {instance.vehicles} vehicle(s)")
    if names is None or instance.fleet is None:
        if instance.equal_vehicles or not used:
            return [instance.vehicle_types[0]] * len(routes), faults
        return [None] * len(routes), [*faults, NEEDS_VEHICLES]
    if len(names) != len(routes):
        return [None] * len(routes), [
            *faults,
            f"{len(names)} vehicle(s) are named for {len(routes)} route(s)",
        ]
    drivers = list(map(instance.vehicle, names))
    for number, (name, vehicle) in enumerate(zip(names, drivers, strict=True), 1):
        if vehicle is None:
            faults.append(f"route {number}: unknown vehicle {quoted(name)}")
    uses = Counter(vehicle for vehicle, route in zip(drivers, routes, strict=True) if vehicle and route)
    for vehicle, count in uses.items():
        if count > vehicle.count:
            faults.append(f"too many routes for vehicle {quoted(vehicle.id)}: {count} for {vehicle.count}")
    return drivers, faults


def _rows(
    instance: Instance, route: Sequence[Id], number: int, visited: dict[int, int]
) -> tuple[list[int], list[str]]:
    """The rows of a route's stops, and the faults among them. `visited` gains the route's `number`."""
    rows, faults = [], []
    for stop in route:
        row = instance.row_of(stop)
        if row is None:
            faults.append(f"unknown stop {quoted(stop)}")
        elif row in instance.depots:
            faults.append(f"{quoted(stop)} is the start or the end, not a stop")
        else:
            if row in visited:
                faults.append(f"repeated stop {quoted(stop)}, first on route {visited[row]}")
            visited.setdefault(row, number)
            rows.append(row)
    return rows, faults


def _agrees(stated: float, collected: Fraction) -> bool:
    """Sums of whole numbers have no rounding errors, but that a float holds only the nearest."""
    if collected.denominator == 1 and stated == int(stated):
        return stated in (int(collected), float(collected))
    return math.isclose(stated, collected, rel_tol=1e-12)


def _misreported_lengths(check: Check, lengths: Sequence[float]) -> list[str]:
    faults = []
    for number, (stated, length) in enumerate(zip(lengths, check.lengths, strict=False), 1):
        if not math.isclose(stated, length, rel_tol=1e-9):
            faults.append(
                f"route {number}: misreported length: {stated:.10g} is stated, but it is {length:.10g}"
            )
    return faults
