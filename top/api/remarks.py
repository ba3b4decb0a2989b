"""What a result says in words about its problem."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from top.problem.instance import Instance
from top.problem.network import Network
from validation.driving import travel

#: The `Kind.obstacles`.
_OBSTACLES = {
    "capacity": "its demand is over the capacity",
    "max_stops": "max_stops is 0",
    "budget": "it is too far for the budget",
    "depot": "the start or the end is closed",
    "opens": "it opens too late to reach the end in time",
    "return": "it is too far to reach the end in time",
    "closes": "it closes too early to be served",
    "window": "its window is shorter than its service",
}


def why_out_of_reach(network: Network, rows: Iterable[int]) -> str:
    """With unequal vehicles, each is kept away by one of the reasons."""
    found = {obstacle for row in rows for obstacle in network.unreachable[row]}
    return ", or ".join(words for obstacle, words in _OBSTACLES.items() if obstacle in found)


def obstacles(network: Network) -> list[str] | None:
    """For each unreachable stop, why it is. None where the budget is the only limit."""
    if not network.instance.constrained:
        return None
    return [why_out_of_reach(network, [row]) for row in network.unreachable]


def remarks(network: Network) -> Iterator[str]:
    instance, depots = network.instance, list(network.instance.depots)
    yield from instance.notes
    if network.size == 2:
        yield from _why_nothing_is_served(network)
    if (instance.rewards[depots].any() and not instance.base_reward) or instance.service[depots].any():
        yield "The reward and service time of the start and the end are not counted."
    if instance.closes is not None:
        rule = "start and end" if instance.finish_by_close else "start"
        yield f"Service must {rule} within a stop's window."
    yield from _idle_limits(instance)


def _why_nothing_is_served(network: Network) -> Iterator[str]:
    instance = network.instance
    if instance.constrained:
        if instance.stops:
            yield f"No stop can be reached: for each, {why_out_of_reach(network, network.unreachable)}."
    elif (direct := travel(instance, instance.start_row, instance.end_row)) > instance.limit:
        trip = "no direct leg exists" if direct == math.inf else f"start to end alone is {direct:.6g}"
        yield f"No vehicle can leave: {trip}, and the budget is {instance.budget:g}."
    elif instance.stops:
        yield f"No stop can be reached within the budget of {instance.budget:g}."


def _idle_limits(instance: Instance) -> Iterator[str]:
    has_capacity = any(vehicle.capacity < math.inf for vehicle in instance.vehicle_types)
    if instance.demand is not None and not has_capacity:
        yield "The stops have demands, but no vehicle has a capacity: --capacity sets one."
    if instance.demand is None and has_capacity:
        yield "There is a capacity, but no stop has a demand."
    if instance.demand is not None and instance.demand[list(instance.depots)].any():
        yield "The demand of a start or an end is not counted."
