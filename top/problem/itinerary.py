"""A result's routes step by step, as the terminal, exports and pictures show them."""

from __future__ import annotations

from typing import NamedTuple

from top.problem.fleet import Vehicle
from top.problem.instance import Instance
from top.problem.result import Result
from top.problem.values import Id


class Step(NamedTuple):
    row: int
    role: str  # "start", "visited" or "end"
    arrival: float
    start: float  # of the service; at the start, when the vehicle leaves
    load: float  # of the stops so far, this one included

    @property
    def waiting(self) -> float:
        return self.start - self.arrival


class Itinerary(NamedTuple):
    name: Id  # the vehicle's id, or else the route's number
    vehicle: Vehicle
    length: float
    steps: list[Step]


def itineraries(instance: Instance, result: Result) -> list[Itinerary]:
    plans, opens = [], instance.windows[0]
    starts = result.arrivals if result.starts is None else result.starts
    for k, (name, length) in enumerate(zip(result.drivers, result.lengths, strict=True)):
        vehicle = (instance.vehicle(name) if result.vehicles else None) or instance.vehicle_types[0]
        departs, load = vehicle.departs, 0.0
        steps = [
            Step(vehicle.start_row, "start", departs, max(departs, float(opens[vehicle.start_row])), load)
        ]
        for row, arrival, start in zip(
            instance.rows_of(result.routes[k]), result.arrivals[k], starts[k], strict=True
        ):
            load += 0.0 if instance.demand is None else float(instance.demand[row])
            steps.append(Step(row, "visited", arrival, start, load))
        if vehicle.end_row is not None:
            steps.append(Step(vehicle.end_row, "end", departs + length, departs + length, load))
        plans.append(Itinerary(name, vehicle, length, steps))
    return plans
