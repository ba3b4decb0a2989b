"""An earlier plan, matched to the stops and vehicles as they are now."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from top.formats.cells.names import Ids
from top.formats.solutions import as_solution, read_solution, solution_file
from top.problem.errors import InputError, listed
from top.problem.fleet import Vehicle
from top.problem.instance import Instance
from top.problem.result import Result
from top.problem.values import Id
from validation.driving import drive
from validation.routes import NEEDS_VEHICLES


class Visit(NamedTuple):
    stop: Id
    row: int | None  # None if the stop is gone
    arrival: float  # this and the next are NaN if they are not known
    start: float


@dataclass(eq=False)
class Tour:
    """One vehicle, or one that is gone, with its route in the earlier plan."""

    name: Id
    vehicle: Vehicle | None
    visits: list[Visit] = field(default_factory=list)
    break_start: float | None = None
    length: float = math.nan
    count: int = 1  # idle vehicles of one entry of the fleet stay together


def plan_data(plan: Any, instance: Instance) -> Mapping[str, Any]:
    """All that a plan states, in any form that `check` takes."""
    if isinstance(plan, str | os.PathLike):
        plan = read_solution(solution_file(plan, instance), instance)
    if isinstance(plan, Result):
        return plan.to_dict()
    return plan if isinstance(plan, Mapping) else {"routes": plan}


class Earlier:
    def __init__(self, instance: Instance, plan: Any) -> None:
        self.instance, self._data = instance, plan_data(plan, instance)
        routes, _, _, names = as_solution(self._data, instance)
        if names is not None and len(names) != len(routes):
            raise InputError(f"{len(names)} vehicle(s) are named for {len(routes)} route(s)")
        self._refuse_shifted_positions(sum(map(len, routes)))
        self._rows = _rows_of([stop for route in routes for stop in route], instance)
        drivers = zip(routes, self._drivers(names, len(routes)), strict=False)
        self.tours = [self._tour(k, route, *driver) for k, (route, driver) in enumerate(drivers) if route]
        self.tours += self._idle()
        place = {vehicle: k for k, vehicle in enumerate(instance.vehicle_types)}
        self.tours.sort(key=lambda tour: place[tour.vehicle] if tour.vehicle else len(place))

    def _refuse_shifted_positions(self, served: int) -> None:
        instance, skipped = self.instance, self._data.get("skipped")
        by_position = instance.files and instance.ids == tuple(range(len(instance.ids)))
        if (
            by_position
            and instance.details
            and isinstance(skipped, list)
            and served + len(skipped) > len(instance.stops)
        ):
            raise InputError(
                "the stops go by their positions, and rows have gone since; plan with --column id=HEADING"
            )

    def _drivers(self, names: list[Id] | None, routes: int) -> Iterator[tuple[Id, Vehicle | None]]:
        """Vehicles with no ids go by the numbers of their routes."""
        instance, uses = self.instance, Counter[Vehicle]()
        if names is None and not instance.equal_vehicles and routes:
            raise InputError(NEEDS_VEHICLES)
        if names is None and instance.fleet:
            names = [each.id or 0 for each in instance.vehicle_types for _ in range(min(each.count, routes))]
        names = [*(names or ()), *range(len(names or ()) + 1, routes + 1)]
        on_day = {
            f"{each.id} {each.day}": each for each in instance.vehicle_types
        }  # a person with one day left
        for name in names:
            vehicle = (
                instance.vehicle(name) or on_day.get(str(name))
                if instance.fleet
                else instance.vehicle_types[0]
            )
            if vehicle and uses[vehicle] < vehicle.count:
                uses[vehicle] += 1
                yield name if vehicle.id is None else vehicle.id, vehicle
            else:
                yield name, None

    def _tour(self, number: int, route: list[Id], name: Id, vehicle: Vehicle | None) -> Tour:
        """Times that the plan does not state are worked out from the table."""
        rows, tour = [self._rows[str(stop)] for stop in route], Tour(name, vehicle)
        arrivals = self._times("arrivals", number, len(route))
        starts = self._times("starts", number, len(route)) or arrivals
        if starts:
            tour.break_start, length = (_figure(self._stated(key, number)) for key in ("breaks", "lengths"))
            tour.length = math.nan if length is None else length
        elif vehicle:
            driven = drive(self.instance, [row for row in rows if row is not None], vehicle)
            arrivals, starts = (_with_gaps(times[1:-1], rows) for times in (driven.arrivals, driven.starts))
            tour.break_start, tour.length = driven.break_start, driven.length
        starts = starts or [math.nan] * len(route)
        stops = [
            stop if row is None else self.instance.ids[row] for stop, row in zip(route, rows, strict=True)
        ]
        tour.visits = list(map(Visit, stops, rows, arrivals or starts, starts))
        return tour

    def _stated(self, key: str, number: int) -> Any:
        values = (
            self._data.get(key)
            if self._data.get("units", self.instance.units) == self.instance.units
            else None
        )
        return values[number] if isinstance(values, list) and number < len(values) else None

    def _times(self, key: str, number: int, stops: int) -> list[float] | None:
        times = self._stated(key, number)
        sound = isinstance(times, list) and len(times) == stops and None not in map(_figure, times)
        return times if sound and times == sorted(times) else None

    def _idle(self) -> list[Tour]:
        uses = Counter(tour.vehicle for tour in self.tours)
        vehicles = (each for each in self.instance.vehicle_types if uses[each] < each.count)
        return [
            Tour("idle" if each.id is None else each.id, each, count=each.count - uses[each])
            for each in vehicles
        ]


def _figure(value: Any) -> float | None:
    return float(value) if type(value) in (int, float) and abs(value) < 1e18 else None


def _with_gaps(times: list[float], rows: list[int | None]) -> list[float]:
    known = iter(times)
    return [math.nan if row is None else next(known) for row in rows]


def _rows_of(stops: list[Id], instance: Instance) -> dict[str, int | None]:
    """By the ids, or by another column if that has more of them: names give way to codes when they repeat."""
    if repeated := [stop for stop, count in Counter(map(str, stops)).items() if count > 1]:
        raise InputError(f"the plan serves {listed(repeated)} more than once")
    ids = Ids(instance.ids)
    readings = [[ids.row_of(stop) for stop in stops]]
    if 2 * readings[0].count(None) > len(stops):
        readings += [list(map(Ids(texts).only_row_of, stops)) for texts in (instance.details or {}).values()]
    rows = min(readings, key=lambda found: found.count(None))
    if len(stops) > 3 and set(rows) == {None}:
        raise InputError(f"none of the plan's stops is in the table: {listed(stops, 3)}")
    taken, found = set(instance.depots), {}
    for stop, row in zip(stops, rows, strict=True):
        found[str(stop)] = None if row in taken else row
        taken.update([] if row is None else [row])
    return found
