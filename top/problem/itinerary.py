"""A result's routes step by step, as the terminal, exports and pictures show them."""

from __future__ import annotations

import math
from typing import NamedTuple

from top.problem.days import as_day, is_date, show_day
from top.problem.fleet import Vehicle
from top.problem.hours import ALWAYS, Window
from top.problem.instance import Instance
from top.problem.result import Result
from top.problem.times import SECONDS
from top.problem.transfers import direct_leg, transfers
from top.problem.values import Id


class Step(NamedTuple):
    row: int
    role: str  # "start", "visited" or "end"
    arrival: float
    start: float  # of the service; at the start, when the vehicle leaves
    loads: dict[str, float]  # of the stops so far, this one included
    window: Window  # the one that is used
    break_start: float | None = None  # if the break is on the way here

    @property
    def waiting(self) -> float:
        return self.start - self.arrival


class Itinerary(NamedTuple):
    name: Id  # the vehicle's id, or else the route's number
    vehicle: Vehicle
    length: float
    steps: list[Step]
    leaves: float | None = None  # the latest departure that ends it no later, if that is not its own
    done: int | None = None  # if it was planned again on the way: the visits that had begun

    @property
    def rows(self) -> list[int]:
        """Of its stops."""
        return [step.row for step in self.steps if step.role == "visited"]

    @property
    def title(self) -> str:
        """The name with the day, unless it says as much."""
        day, person = self.vehicle.day, self.vehicle.shift_of
        if day is None or (person is None and as_day(self.name) == day and not is_date(day)):
            return str(self.name)
        rest = str(self.name).replace(f" {day}", "") if person is not None else str(self.name)
        return show_day(day) if rest == day else f"{rest}, {show_day(day)}"

    @property
    def break_length(self) -> float:
        return self.vehicle.break_.service if self.vehicle.break_ else 0.0


def itineraries(instance: Instance, result: Result) -> list[Itinerary]:
    """One for each route, and for each transfer that has a leg to drive, in the order of the fleet."""
    plans = [_of_route(instance, result, route) for route in range(len(result.routes))]
    idle = [] if result.reward is None else transfers(instance, result.vehicles)
    if not (
        direct := [plan for vehicle in idle if (plan := _of_transfer(instance, vehicle)).length < math.inf]
    ):
        return plans
    return sorted(plans + direct, key=lambda plan: instance.vehicle_types.index(plan.vehicle))


def _of_route(instance: Instance, result: Result, route: int) -> Itinerary:
    name = result.vehicles[route] if result.vehicles else route + 1
    vehicle = (instance.vehicle(name) if result.vehicles else None) or instance.vehicle_types[0]
    steps, least = _steps(instance, result, route, vehicle), 60 / SECONDS.get(instance.units, math.inf)
    leaves = result.leaves[route] if result.leaves and result.leaves[route] > steps[0].start + least else None
    plan = Itinerary(
        name, vehicle, result.lengths[route], steps, leaves, result.done[route] if result.done else None
    )
    if result.breaks and (begins := result.breaks[route]) is not None:
        _place_break(plan, begins)
    return plan


def _of_transfer(instance: Instance, vehicle: Vehicle) -> Itinerary:
    assert vehicle.id is not None and vehicle.end_row is not None
    loads, departs = dict.fromkeys(instance.nodes.demands, 0.0), vehicle.departs
    arrives = departs + (leg := direct_leg(instance, vehicle.start_row, vehicle))
    start = Step(vehicle.start_row, "start", departs, departs, loads, ALWAYS)
    return Itinerary(
        vehicle.id, vehicle, leg, [start, Step(vehicle.end_row, "end", arrives, arrives, loads, ALWAYS)]
    )


def _steps(instance: Instance, result: Result, route: int, vehicle: Vehicle) -> list[Step]:
    hours, demands = instance.access.hours(vehicle), instance.nodes.demands

    def window(row: int, time: float) -> Window:
        suiting = (each for each in hours.of(row) if time <= instance.in_time(each[1], vehicle))
        return next(suiting, ALWAYS)

    departs, loads = vehicle.departs, dict.fromkeys(demands, 0.0)
    first = window(vehicle.start_row, departs)
    steps = [Step(vehicle.start_row, "start", departs, max(departs, first[0]), loads, first)]
    rows, starts = instance.rows_of(result.routes[route]), result.starts or result.arrivals
    for row, arrival, start in zip(rows, result.arrivals[route], starts[route], strict=True):
        loads = {name: load + float(demands[name][row]) for name, load in loads.items()}
        deadline = start + float(instance.service[row]) * instance.finish_by_close
        steps.append(Step(row, "visited", arrival, start, loads, window(row, deadline)))
    if vehicle.end_row is not None:
        back = departs + result.lengths[route]
        steps.append(Step(vehicle.end_row, "end", back, back, loads, window(vehicle.end_row, back)))
    return steps


def _place_break(plan: Itinerary, begins: float) -> None:
    """Before the first step that is reached once it is over."""
    over = begins + plan.break_length
    for k, step in enumerate(plan.steps):
        if k and (step.arrival >= over or math.isclose(step.arrival, over, rel_tol=1e-12)):
            plan.steps[k] = step._replace(break_start=begins)
            return
