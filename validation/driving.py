"""Follows one vehicle along one route, and says which of its limits that breaks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from top.problem.errors import quoted
from top.problem.fleet import Vehicle
from top.problem.instance import EARTH_RADIUS_KM, Instance


class Drive(NamedTuple):
    """Times are on the problem's clock."""

    length: float  # travel, service and waiting
    arrivals: list[float]
    starts: list[float]  # of each service
    finish: float  # the arrival at the end, or the end of an open route's last service
    load: float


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


def drive(instance: Instance, rows: list[int], vehicle: Vehicle) -> Drive:
    """The vehicle waits wherever it is early, also at its start and end. With no stops it stays home."""
    if not rows:
        return Drive(0.0, [], [], vehicle.departs, 0.0)
    opens, now = instance.windows[0], vehicle.departs
    parts, arrivals, starts = [], [], []
    path = [vehicle.start_row, *rows, vehicle.end_row]
    legs = [0.0, *(travel(instance, a, b) for a, b in pairwise(path))]  # type: ignore[arg-type]
    services = [0.0, *instance.service[rows].tolist(), 0.0]
    for row, leg, service in zip(path, legs, services, strict=True):
        arrivals.append(now + leg)
        starts.append(arrivals[-1] if row is None else max(arrivals[-1], float(opens[row])))
        parts += [leg, starts[-1] - arrivals[-1] if starts[-1] > arrivals[-1] else 0.0, service]
        now = starts[-1] + service
    length = math.fsum(parts) if sum(parts) < math.inf else math.inf
    load = 0.0 if instance.demand is None else math.fsum(instance.demand[rows])
    return Drive(length, arrivals[1:-1], starts[1:-1], arrivals[-1], load)


def broken_limits(instance: Instance, rows: list[int], vehicle: Vehicle, driven: Drive) -> Iterator[str]:
    if not rows:
        return
    if driven.length == math.inf:
        yield "uses a leg that cannot be driven"
    elif driven.length > instance.tolerated(vehicle.budget):
        yield _over("length", driven.length, "the budget", vehicle.budget)
    if driven.load > instance.tolerated(vehicle.capacity):
        yield _over("load", driven.load, "the capacity", vehicle.capacity)
    if len(rows) > vehicle.max_stops:
        yield _over("the number of stops", len(rows), "max_stops", vehicle.max_stops)
    if instance.closes is not None and driven.length < math.inf:
        for event, row, time in _timed_events(instance, rows, vehicle, driven):
            if time > instance.tolerated(closes := float(instance.closes[row])):
                yield (
                    f"{event} {quoted(instance.ids[row])} at {time:.10g}, late by {time - closes:.6g}: "
                    f"it closes at {closes:.10g}"
                )


def _over(what: str, value: float, limit_name: str, limit: float) -> str:
    return f"{what} {value:.10g} is over {limit_name} {limit:.10g} by {value - limit:.6g}"


def _timed_events(
    instance: Instance, rows: list[int], vehicle: Vehicle, driven: Drive
) -> Iterator[tuple[str, int, float]]:
    """What must happen by the time that a row closes, and when it does."""
    yield "leaves the start", vehicle.start_row, vehicle.departs
    for row, start in zip(rows, driven.starts, strict=True):
        if instance.finish_by_close:
            yield "finishes serving", row, start + float(instance.service[row])
        else:
            yield "starts serving", row, start
    if vehicle.end_row is not None:
        yield "reaches the end", vehicle.end_row, driven.finish


def route_fits(instance: Instance, rows: list[int], vehicle: Vehicle) -> bool:
    """Whether the vehicle can drive a route through these rows. Solvers ask this about close calls."""
    return not any(broken_limits(instance, rows, vehicle, drive(instance, rows, vehicle)))
