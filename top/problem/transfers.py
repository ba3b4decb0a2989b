"""Days that must be driven even with no stop, such as one that changes hotels."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from top.problem.errors import quoted
from top.problem.fleet import Vehicle
from top.problem.instance import Instance
from top.problem.result import WARNING
from top.problem.times import show_length
from top.problem.values import Id


def linking_vehicles(instance: Instance) -> list[Vehicle]:
    """Those that go from one place to another, where a further one has ended or will start."""
    vehicles = instance.vehicle_types
    starts, ends = ({getattr(each, row) for each in vehicles} for row in ("start_row", "end_row"))
    moving = (each for each in vehicles if each.count == 1 and each.end_row not in (None, each.start_row))
    return [each for each in moving if each.end_row in starts or each.start_row in ends]


def transfers(instance: Instance, drivers: Iterable[Id] | None) -> list[Vehicle]:
    """Those of them that are not among the `drivers` of routes."""
    busy = set(map(str, drivers or ()))
    return [vehicle for vehicle in linking_vehicles(instance) if str(vehicle.id) not in busy]


def direct_leg(instance: Instance, row: int, vehicle: Vehicle) -> float:
    """From a node to the vehicle's end."""
    return (
        0.0
        if vehicle.end_row is None
        else float(instance.travel_times(row, vehicle.end_row, speed=vehicle.speed))
    )


def transfer_warnings(instance: Instance, drivers: Iterable[Id] | None) -> Iterator[str]:
    for vehicle in transfers(instance, drivers):
        if (leg := direct_leg(instance, vehicle.start_row, vehicle)) > instance.tolerated(vehicle.budget):
            start, end = (quoted(instance.ids[row]) for row in (vehicle.start_row, vehicle.end_row))
            needs, has = (show_length(min(time, 1e15), instance.units) for time in (leg, vehicle.budget))
            cause = "there is no direct leg" if leg == math.inf else f"that takes {needs}, but it has {has}"
            yield (
                f"{WARNING} {quoted(vehicle.id)} cannot reach its end {end} from {start}: {cause}. "
                "The other routes are planned as if it could."
            )
