"""PyVRP and OR-Tools on a Team Orienteering instance. They need the extra `peers`.

Both take whole distances. For a plain problem, which must have no service times, legs are scaled to a
millionth of the budget and rounded up, so that their routes fit. Each function returns routes of row numbers.
"""

from __future__ import annotations

import numpy as np

import top

UNITS = 10**6  # in a budget


def _legs(instance: top.Instance) -> np.ndarray:
    rows, scale = np.arange(len(instance.rewards)), UNITS / instance.budget
    legs = np.empty((len(rows), len(rows)), np.int64)
    for row in rows:
        if instance.matrix is None:
            distances = np.hypot(*(instance.coordinates - instance.coordinates[row]).T)
        else:
            distances = instance.matrix[row, rows]
        legs[row] = np.ceil(distances * scale - 1e-6)
    return legs


def _prizes(instance: top.Instance, weight: float) -> list[int]:
    """Rewards in units of distance, such that all rewards together outweigh all budgets `weight` times."""
    scale = weight * UNITS * instance.vehicles / instance.rewards.sum()
    return [round(reward * scale) for reward in instance.rewards]


def pyvrp_routes(
    instance: top.Instance, seconds: float, seed: int, weight: float | None = None
) -> list[list[int]]:
    """Optional clients with prizes, and a longest distance for each vehicle."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    legs = _legs(instance)
    if weight is None:
        weight = 5 if len(legs) < 500 else 2
    prizes = _prizes(instance, weight)
    ends = list(dict.fromkeys([instance.start_row, instance.end_row]))
    stops = [row for row in instance.stops if legs[ends[0], row] + legs[row, ends[-1]] <= UNITS]
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in instance.coordinates.tolist()],
        clients=[pyvrp.Client(location=row, prize=prizes[row], required=False) for row in stops],
        depots=[pyvrp.Depot(location=row) for row in ends],
        vehicle_types=[pyvrp.VehicleType(instance.vehicles, end_depot=len(ends) - 1, max_distance=UNITS)],
        distance_matrices=[legs],
        duration_matrices=[np.zeros_like(legs)],
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False).best
    return [[stops[visit.idx] for visit in route if visit.is_client()] for route in best.routes()]


def pyvrp_window_routes(
    instance: top.Instance, seconds: float, seed: int, weight: float = 10
) -> list[list[int]]:
    """For the published files with windows, whose times are whole hundredths."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    def whole(times: np.ndarray) -> np.ndarray:
        return np.rint(100 * np.minimum(times, instance.budget)).astype(np.int64)

    legs, service, (opens, closes) = (
        whole(instance.matrix),
        whole(instance.service),
        map(whole, instance.windows),
    )
    prizes = np.rint(instance.rewards * weight * closes[0] * instance.vehicles / instance.rewards.sum())
    clients = [
        pyvrp.Client(
            location=row,
            prize=int(prizes[row]),
            required=False,
            service_duration=service[row],
            tw_early=opens[row],
            tw_late=closes[row],
        )
        for row in instance.stops
    ]
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in instance.coordinates.tolist()],
        clients=clients,
        depots=[pyvrp.Depot(location=0)],
        vehicle_types=[pyvrp.VehicleType(instance.vehicles, tw_late=closes[0])],
        distance_matrices=[legs],
        duration_matrices=[legs],
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False).best
    return [[instance.stops[visit.idx] for visit in route if visit.is_client()] for route in best.routes()]


def pyvrp_fleet_plan(instance: top.Instance, seconds: float, seed: int, weight: float) -> dict[str, list]:
    """Routes and their vehicles, for a fleet with whole times, one window for each stop, and one load."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    fleet, legs = instance.vehicle_types, instance.travel_times().astype(np.int64)
    np.fill_diagonal(legs, 0)
    homes = sorted({row for vehicle in fleet for row in (vehicle.start_row, vehicle.end_row or 0)})
    opens, closes = (np.minimum(times, UNITS).astype(np.int64) for times in instance.windows)
    loaded, budgets = instance.demand is not None, sum(vehicle.count * vehicle.budget for vehicle in fleet)
    prizes = np.rint(instance.rewards * 100 * weight * budgets / instance.rewards.sum())
    clients = [
        pyvrp.Client(
            location=row,
            delivery=[int(instance.demand[row])] if loaded else [],
            prize=int(prizes[row]),
            required=False,
            service_duration=int(instance.service[row]),
            tw_early=opens[row],
            tw_late=closes[row],
        )
        for row in instance.stops
    ]
    kinds = [
        pyvrp.VehicleType(
            vehicle.count,
            capacity=[int(vehicle.capacity)] if loaded else [],
            start_depot=homes.index(vehicle.start_row),
            end_depot=homes.index(vehicle.end_row or 0),
            tw_early=int(vehicle.departs),
            tw_late=int(vehicle.departs + vehicle.budget),
            unit_distance_cost=100,
        )
        for vehicle in fleet
    ]
    locations, depots = [pyvrp.Location(0, 0) for _ in legs], [pyvrp.Depot(location=row) for row in homes]
    data = pyvrp.ProblemData(locations, clients, depots, kinds, [legs], [legs])
    routes = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False).best.routes()
    return {
        "routes": [[instance.ids[instance.stops[v.idx]] for v in route if v.is_client()] for route in routes],
        "vehicles": [fleet[route.vehicle_type()].id for route in routes],
    }


def ortools_routes(instance: top.Instance, seconds: float, seed: int, weight: float = 10) -> list[list[int]]:
    """Optional nodes with penalties, a distance dimension and guided local search. It takes no seed."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    legs, prizes, vehicles = _legs(instance), _prizes(instance, weight), instance.vehicles
    manager = pywrapcp.RoutingIndexManager(
        len(legs), vehicles, [instance.start_row] * vehicles, [instance.end_row] * vehicles
    )
    routing = pywrapcp.RoutingModel(manager)
    transit = routing.RegisterTransitMatrix(legs.tolist())
    routing.SetArcCostEvaluatorOfAllVehicles(transit)
    routing.AddDimension(transit, 0, UNITS, True, "length")
    for row in instance.stops:
        routing.AddDisjunction([manager.NodeToIndex(row)], prizes[row])
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    first = routing_enums_pb2.FirstSolutionStrategy
    parameters.first_solution_strategy = (
        first.PARALLEL_CHEAPEST_INSERTION if len(legs) < 1000 else first.PATH_CHEAPEST_ARC
    )
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(round(1000 * seconds))
    solution, routes = routing.SolveWithParameters(parameters), []
    for vehicle in range(vehicles if solution else 0):
        route, index = [], solution.Value(routing.NextVar(routing.Start(vehicle)))
        while not routing.IsEnd(index):
            route.append(manager.IndexToNode(index))
            index = solution.Value(routing.NextVar(index))
        routes.append(route)
    return routes
