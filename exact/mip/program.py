"""An arc model as matrices, compiled by Pyomo."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from exact.mip.model import kind_names, node_names
from top.problem.network import Network, Route


@dataclass
class Program:
    """Maximise the rewards of the `visit` columns, with each row of `matrix` within its bounds."""

    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    whole: np.ndarray  # which columns are integer
    visit: np.ndarray  # the column of each node, or -1
    drive: np.ndarray  # the column of each pair of nodes, or -1
    drive_by: np.ndarray  # the same for each kind of vehicle
    user_rows: dict[int, str] = field(default_factory=dict)  # the names of those added or changed
    altered: list[str] = field(default_factory=list)  # the model's own parts that were changed

    def routes_in(self, values: np.ndarray) -> tuple[list[Route], list[int]]:
        """The routes that a solution drives, and the stops on which they and its visits disagree."""
        driven = np.argwhere((self.drive >= 0) & (values[self.drive] > 0.5)).tolist()
        following = {i: j for i, j in driven if i}
        routes = []
        for stop in [j for i, j in driven if not i]:
            route = []
            while stop in following:
                route.append(stop)
                stop = following.pop(stop)
            routes.append(tuple(route))
        visited = np.flatnonzero((self.visit >= 0) & (values[self.visit] > 0.5)).tolist()
        return routes, sorted(set(visited) ^ set().union(*routes))

    def kinds_in(self, values: np.ndarray, routes: list[Route]) -> list[int]:
        """The kind that drives each route of a solution."""
        firsts = self.drive_by[:, 0, [route[0] for route in routes]]
        return np.where(firsts >= 0, values[firsts], -1.0).argmax(axis=0).tolist()

    def columns_of(self, route: Route, kind: int | None = None) -> np.ndarray:
        """The `drive` columns of a route, or those of one kind."""
        drive = self.drive if kind is None else self.drive_by[kind]
        return drive[[0, *route], [*route, len(drive) - 1]]

    def misfits(self, values: np.ndarray, routes: list[Route], network: Network) -> list[tuple[Route, int]]:
        """The routes that their kind can drive only within the model's slack, each with that kind."""
        driven = zip(routes, self.kinds_in(values, routes), strict=True)
        return [(route, kind) for route, kind in driven if not network.kinds[kind].fits(route)]

    def broken_rule(self, values: np.ndarray) -> str | None:
        """The name of a user's constraint that a solution obeys only within HiGHS's tolerances."""
        rows = list(self.user_rows)
        matrix, values = self.matrix[rows], np.where(self.whole, values.round(), values)
        sums, sizes = matrix @ values, abs(matrix) @ abs(values)
        continuous = abs(matrix) @ ~self.whole > 0
        allowed = np.where(continuous, 1e-6 + 1e-9 * sizes, 1e-14 * sizes)
        excess = np.maximum(self.row_lower[rows] - sums, sums - self.row_upper[rows])
        return next((self.user_rows[rows[k]] for k in np.flatnonzero(excess > allowed)), None)


class Compiled(NamedTuple):
    program: Program
    variables: list[Any]  # of each column
    constraints: list[Any]  # of each row


def route_variables(model: Any) -> list[Any]:
    """The binary variables that spell out the routes."""
    return [*model.visit.values(), *model.drive.values(), *getattr(model, "drive_by", {}).values()]


def compile_model(model: Any, network: Network) -> Compiled:
    """Raises Pyomo's errors for what is not linear, and for a constraint that is false as it stands."""
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    # Pyomo leaves out fixed variables, but routes are read from these.
    column = {id(variable): k for k, variable in enumerate(form.columns)}
    left_out = [item for item in route_variables(model) if id(item) not in column]
    variables = [*form.columns, *left_out]
    column = {id(variable): k for k, variable in enumerate(variables)}
    matrix = sparse.csr_array(form.A)
    matrix.resize(len(form.rows), len(variables))

    node = {name: k for k, name in enumerate(node_names(network))}
    visit, drive = np.full(network.size, -1), np.full((network.size, network.size), -1)
    for i, item in model.visit.items():
        visit[node[i]] = column[id(item)]
    for (i, j), item in model.drive.items():
        drive[node[i], node[j]] = column[id(item)]
    drive_by = drive[None]
    if len(network.kinds) > 1 or network.apart:
        kind = {name: k for k, name in enumerate(kind_names(network))}
        drive_by = np.full((len(kind), *drive.shape), -1)
        for (k, i, j), item in model.drive_by.items():
            drive_by[kind[k], node[i], node[j]] = column[id(item)]

    sides, signs = np.array(form.rhs, float), np.array([int(row.bound_type) for row in form.rows])
    bounds = [(item.value, item.value) if item.fixed else item.bounds for item in variables]
    program = Program(
        matrix,
        row_lower=np.where(signs <= 0, sides, -np.inf),
        row_upper=np.where(signs >= 0, sides, np.inf),
        lower=np.array([-np.inf if low is None else low for low, _ in bounds], float),
        upper=np.array([np.inf if high is None else high for _, high in bounds], float),
        whole=np.array([item.is_integer() for item in variables], bool),
        visit=visit,
        drive=drive,
        drive_by=drive_by,
    )
    return Compiled(program, variables, [row.constraint for row in form.rows])
