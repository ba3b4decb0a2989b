"""Earlier routes are cut down until they fit, and new ones go to whoever had most of their stops."""

from __future__ import annotations

from functools import cache

import numpy as np

from top.problem.assignment import cheapest_assignment
from top.problem.fleet import Vehicle
from top.problem.instance import Instance
from validation.driving import route_fits

#: On a longer route, only so many of the least rewarding stops are tried for one whose removal is enough.
_TRIED = 50


def one_of_each_group(instance: Instance, routes: list[list[int]]) -> list[list[int]]:
    """The table may have put stops of the plan in one group since."""
    served = {row for route in routes for row in route}
    members = ([row for row in rows if row in served] for rows in instance.groups.values())
    surplus = {row for rows in members for row in sorted(rows, key=lambda row: -instance.rewards[row])[1:]}
    return [[row for row in route if row not in surplus] for route in routes]


def cut_to_fit(instance: Instance, rows: list[int], vehicle: Vehicle) -> list[int]:
    """Stops that do not fit even alone go first, and required ones last."""
    if route_fits(instance, rows, vehicle):
        return rows
    rows = [row for row in rows if route_fits(instance, [row], vehicle)]
    while not route_fits(instance, rows, vehicle):
        order = sorted(rows, key=lambda row: (instance.required[row], instance.rewards[row]))[:_TRIED]
        optional = [row for row in order if not instance.required[row]] or order
        shorter = [[row for row in rows if row != out] for out in optional]
        rows = next((each for each in shorter if route_fits(instance, each, vehicle)), shorter[0])
    return rows


def worth_a_visit(instance: Instance, rows: list[int], vehicle: Vehicle) -> list[int]:
    """A reward of 0 is another way to cancel. Such stops stay only where the route needs them to fit."""
    paid = [row for row in rows if instance.rewards[row] or instance.required[row]]
    return paid if paid != rows and route_fits(instance, paid, vehicle) else rows


def keeping_most(
    instance: Instance, routes: list[list[int]], drivers: list[Vehicle], had: list[set[int]]
) -> list[Vehicle]:
    """Other `drivers` for the routes, if they fit. `had` are the earlier stops of each entry of the fleet."""
    vehicles, costs = instance.vehicle_types, np.full((len(routes), len(instance.vehicle_types)), np.inf)
    like = {vehicle.terms: vehicle for vehicle in vehicles}
    fits = cache(lambda route, terms: route_fits(instance, routes[route], like[terms]))
    for route, (rows, driver) in enumerate(zip(routes, drivers, strict=True)):
        for k, vehicle in enumerate(vehicles):
            kept = len(had[k].intersection(rows))
            is_worth_trying = kept or len(like) * len(routes) <= _TRIED**2
            if vehicle.terms == driver.terms or (is_worth_trying and fits(route, vehicle.terms)):
                costs[route, k] = -kept + (vehicle.terms != driver.terms) / (len(routes) + 1)
    chosen = cheapest_assignment(costs, [vehicle.count for vehicle in vehicles]) if routes else None
    return drivers if chosen is None else [vehicles[k] for k in chosen]
