"""What every solve shares: its options, its progress, and the rechecked result at its end."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Sequence
from itertools import chain, repeat
from threading import Lock
from typing import Any, cast

from top.api.remarks import obstacles, remarks
from top.api.standing import assess
from top.formats.solutions import as_solution
from top.problem.child import available_cores
from top.problem.clock import Clock
from top.problem.errors import ContradictionError, InputError, quoted
from top.problem.instance import Instance
from top.problem.network import Network, Route
from top.problem.result import Progress, Result, without_gap_notes
from top.problem.transfers import transfer_warnings, transfers
from top.problem.values import Id, amount, whole
from validation.driving import route_fits
from validation.routes import NEEDS_VEHICLES, check_routes

OnProgress = Callable[[Progress], object]
MAX_WORKERS = 1024
_HISTORY = 200
#: The part of the memory limit that is kept for everything but the search, in bytes, and at most half of it.
_OVERHEAD = 1.2e9


def core_count(workers: int | None) -> int:
    if workers is not None:
        return whole(workers, "workers", 1, MAX_WORKERS)
    return available_cores()


def choice(value: str, what: str, options: Sequence[str]) -> str:
    if value not in options:
        raise InputError(f"{what} must be one of {', '.join(options)}, not {quoted(value)}")
    return value


def seconds_or_none(time_limit: float | None) -> float | None:
    return None if time_limit in (None, math.inf) else amount(time_limit, "the time limit")


def search_bytes(memory_limit: float) -> float:
    """What a limit in GB leaves for the labels of the route search, or for the arc model's process."""
    memory = amount(memory_limit, "the memory limit") * 1e9
    if not memory:
        raise InputError("the memory limit must be above 0")
    return max(memory / 2, memory - _OVERHEAD)


class Session:
    def __init__(
        self,
        instance: Instance,
        time_limit: float | None,
        seed: int,
        workers: int | None,
        progress: OnProgress | None,
        apart: bool = False,
    ) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"expected an Instance, such as top.read returns, not {quoted(instance)}")
        self.time_limit, self.seed = seconds_or_none(time_limit), whole(seed, "the seed", 0)
        self.workers = core_count(workers)
        started = time.perf_counter()
        self.instance, self.network = instance, Network(instance, route_fits, apart)
        self._setup_seconds = time.perf_counter() - started
        self.history: list[Progress] = []
        self._progress, self._lock = progress, Lock()

    def start_clock(self, most_seconds: float = math.inf) -> Clock:
        """Call this once the kernels are loaded: their compilation does not count."""
        limit = math.inf if self.time_limit is None else max(0.0, self.time_limit - self._setup_seconds)
        self.clock = Clock(min(limit, most_seconds))
        return self.clock

    @property
    def elapsed(self) -> float:
        return round(self._setup_seconds + self.clock.elapsed, 4)

    def starting_routes(self, start: Any) -> list[Route]:
        """Check a user's starting solution. It may still lack required stops."""
        if start is None:
            return []
        routes, _, _, vehicles = as_solution(start, self.instance)
        relaxed = self.instance.replace(required=None) if self.instance.required.any() else self.instance
        if vehicles is None and not relaxed.equal_vehicles:
            violations = [] if self._can_drive(routes) else _why_nobody_can_drive(relaxed, routes)
        else:
            violations = check_routes(relaxed, routes, vehicles=vehicles).violations
        if violations:
            where = f"{start}: " if isinstance(start, str | os.PathLike) else ""
            hint = "; for a table that has changed since, give it with --replan"
            raise InputError(f"{where}the starting solution is invalid: {'; '.join(violations[:3])}{hint}")
        usable = set(self.network.rows.tolist())  # a stop gives way to a required one of its group
        kept = [[stop for stop in route if self.instance.row_of(stop) in usable] for route in routes]
        return self.network.from_ids(kept)

    def _can_drive(self, routes: list[list[Id]]) -> bool:
        """Whether routes that do not name their vehicles fit some."""
        rows = [self.instance.row_of(stop) for route in routes for stop in route]
        if len(set(rows) & set(self.network.rows[1:-1].tolist())) < len(rows):
            return False
        nodes = self.network.from_ids(routes)
        groups = {self.network.leaders[stop] for route in nodes for stop in route}
        return len(groups) == len(rows) and self.network.assignment(nodes) is not None

    def public(self, value: float | None) -> float | None:
        """A solver's reward or bound as the user counts it."""
        if value is None or not math.isfinite(value):
            return None
        value += self.instance.base_reward
        return value if value.is_integer() else float(f"{value:.15g}")

    def report(self, reward: float | None, bound: float | None = None) -> None:
        point = Progress(self.elapsed, self.public(reward), self.public(bound))
        with self._lock:
            best = self.history[-1].reward if self.history else None
            if bound is None and best is not None and (point.reward or 0) <= best:
                return
            if point.bound is not None:  # a lower bound before it has been withdrawn
                self.history[:] = [p for p in self.history if p.bound is None or p.bound >= point.bound]
            if len(self.history) >= _HISTORY:
                self.history[1:] = self.history[2::2]
            self.history.append(point)
            if self._progress:
                self._progress(point)

    def unreachable_required(self) -> list[int]:
        return [row for row in self.network.unreachable if self.instance.required[row]]

    def names(self, rows: Sequence[int]) -> str:
        shown = ", ".join(quoted(self.instance.ids[row]) for row in rows[:20])
        return shown + (f" and {len(rows) - 20} more" if len(rows) > 20 else "")

    def result(
        self,
        routes: Sequence[Route] | None,
        bound: float | None,
        method: str,
        notes: Sequence[str] = (),
        driven_by: Sequence[int] | None = None,
        **extra: Any,
    ) -> Result:
        """Recheck the routes with the validator. A bound of minus infinity says that there can be none.

        `driven_by` are the kinds that drive the routes, where that is not free to choose.
        """
        instance, network = self.instance, self.network
        named, vehicles = self._by_vehicle([route for route in routes or [] if route], driven_by)
        check = check_routes(instance, named, vehicles=vehicles)
        if routes is not None and not check.valid:
            raise ContradictionError(
                f"{instance.name}: {method} returned invalid routes: {check.violations[0]}"
            )
        standing = assess(network, routes, bound)
        if standing.status in ("optimal", "infeasible"):
            notes = without_gap_notes(notes)
        visited = {instance.row_of(stop) for route in named for stop in route}
        idle = [] if routes is None else transfers(instance, vehicles)
        return Result(
            instance=instance.name,
            status=standing.status,
            reward=None if routes is None else check.reward,
            bound=check.reward if standing.exact else self.public(bound),
            optimal_within=standing.within,
            routes=named,
            lengths=check.lengths,
            arrivals=check.arrivals,
            vehicles=vehicles,
            starts=check.starts,
            loads=check.loads,
            breaks=check.breaks,
            leaves=check.leaves,
            skipped=[instance.ids[row] for row in instance.stops if row not in visited],
            unreachable=[instance.ids[row] for row in network.unreachable],
            obstacles=obstacles(network),
            seconds=self.elapsed,
            method=method,
            seed=self.seed,
            units=instance.units,
            tolerance=instance.tolerance,
            notes=[*transfer_warnings(instance, vehicles), *notes, *standing.notes, *remarks(network)],
            history=self.history,
            interrupted=self.clock.interrupted,
            transfers=[cast(Id, vehicle.id) for vehicle in idle] or None,
            ignored=list(instance.ignored) or None,
            **extra,
        )

    def _by_vehicle(
        self, routes: list[Route], driven_by: Sequence[int] | None
    ) -> tuple[list[list[Id]], list[Id] | None]:
        """The routes' stops and, for a fleet, their vehicles, in the fleet's order."""
        network, named = self.network, self.network.to_ids(routes)
        named_vehicles = self.instance.fleet is not None or network.apart
        if not named_vehicles or (driven_by := driven_by or network.assignment(routes)) is None:
            return named, None
        idle = [chain.from_iterable(repeat(v.id, v.count) for v in kind.vehicles) for kind in network.kinds]
        drivers = [cast(Id, next(idle[kind])) for kind in driven_by]
        place = {vehicle.id: number for number, vehicle in enumerate(self.instance.vehicle_types)}
        order = sorted(range(len(routes)), key=lambda k: (place.get(drivers[k], 0), driven_by[k]))
        return [named[k] for k in order], [drivers[k] for k in order]


def _why_nobody_can_drive(instance: Instance, routes: list[list[Id]]) -> list[str]:
    """The faults of the first route that fits no vehicle, with the one that comes nearest."""
    vehicles = {vehicle.terms: vehicle for vehicle in instance.vehicle_types}.values()
    for number, route in enumerate(routes):
        alone = [*[[]] * number, route]
        faults = (
            check_routes(instance, alone, vehicles=[cast(Id, each.id)] * len(alone)).violations
            for each in vehicles
        )
        if fewest := min(faults, key=len):
            return fewest
    together = check_routes(instance, routes).violations
    return [text for text in together if text != NEEDS_VEHICLES] or [
        "each route fits some vehicle, but not all at once"
    ]
