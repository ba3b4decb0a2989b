"""An arc model as matrices, compiled by Pyomo."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from exact.mip.model import node_names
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

    def columns_of(self, route: Route) -> np.ndarray:
        """The `drive` columns of a route."""
        return self.drive[[0, *route], [*route, len(self.drive) - 1]]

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


def compile_model(model: Any, network: Network) -> Compiled:
    """Raises Pyomo's errors for what is not linear, and for a constraint that is false as it stands."""
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    # Pyomo leaves out fixed variables, but routes are read from these.
    column = {id(variable): k for k, variable in enumerate(form.columns)}
    left_out = [item for item in (*model.visit.values(), *model.drive.values()) if id(item) not in column]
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
    )
    return Compiled(program, variables, [row.constraint for row in form.rows])
