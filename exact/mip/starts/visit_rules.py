"""What a user's rows say about which stops are visited, and by which kind of vehicle.

Rows on single arcs, times or loads are left out. Arrays of visits have an entry for each node.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse

from exact.mip.program import Program
from exact.mip.starts.parts import Part
from top.problem.network import Route

_SECONDS, _TOLERANCE = 1.0, 1e-9


class VisitRules:
    """Rules on one set of visits: those of all vehicles, or of one kind while the others' stand."""

    def __init__(self, part: Part, size: int) -> None:
        """The part's first columns are the visits, and the others the user's variables."""
        self._part, self._size, self._by_stop = part, size, part.matrix[:, :size].tocsc()
        self.banned, self.required = part.upper[:size] < 1, part.lower[:size] > 0
        #: The stops that a row is about, and that are neither.
        self.ruled = np.flatnonzero((np.diff(self._by_stop.indptr) > 0) & ~self.banned & ~self.required)

    def nearest(self, gains: np.ndarray) -> np.ndarray | None:
        """The visits that obey the rules and gain most, followed by values of the user's variables."""
        costs = np.zeros(len(self._part.lower))
        costs[: self._size] = gains / (np.abs(gains).max() or 1.0)
        return self._part.best(costs, _SECONDS)

    def held(self, values: np.ndarray, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Stops to ban and to require as in `values`, such that any visits to the others obey the rules.

        The ruled stops are set free in this order, while the rows have room for that.
        """
        part, by_stop, visited = self._part, self._by_stop, values[: self._size] > 0.5
        sums = part.matrix @ values
        below, above = sums - part.row_lower + _TOLERANCE, part.row_upper - sums + _TOLERANCE
        held = np.zeros(self._size, bool)
        for stop in order.tolist():
            entries = slice(*by_stop.indptr[stop : stop + 2])
            rows, changes = by_stop.indices[entries], by_stop.data[entries] * (-1 if visited[stop] else 1)
            rises, falls = np.maximum(changes, 0), np.maximum(-changes, 0)
            held[stop] = (rises > above[rows]).any() or (falls > below[rows]).any()
            if not held[stop]:
                above[rows], below[rows] = above[rows] - rises, below[rows] - falls
        return self.banned | (held & ~visited), self.required | (held & visited)


class UserRows:
    """The rows as terms for visits, and for the user's own variables."""

    def __init__(self, program: Program, required: np.ndarray) -> None:
        self._program, self._required, self._size = program, required, len(required)
        rows = np.array(list(program.user_rows), int)
        self._variables = np.ones(len(program.lower), bool)  # the user's
        self._variables[program.matrix[np.setdiff1d(np.arange(len(program.row_lower)), rows)].indices] = False
        self._variables[program.visit[1:-1]] = False
        rest = program.matrix[rows] @ sparse.diags_array((~self._variables).astype(float))
        terms = []
        for groups in [(program.visit[None], *_ends(program.drive)), *map(_ends, program.drive_by)]:
            terms.append(sparse.csr_array((len(rows), self._size)))
            for group in groups:
                term, rest = _take_sums(rest, group)
                terms[-1] += term
        on_visits = abs(rest).sum(axis=1) < _TOLERANCE
        self.all_on_visits, self._rows = bool(on_visits.all()), rows[on_visits]
        self._of_any, *self._of_kinds = (term[on_visits] for term in terms)
        self._name_kinds = abs(sparse.hstack(self._of_kinds, format="csr")).sum(axis=1) > 0
        self.name_kinds = bool(np.any(self._name_kinds))

    def for_all(self) -> VisitRules:
        """Without the rows that name a kind."""
        return self._rules(self._of_any, ~self._name_kinds, 0.0, np.zeros(self._size, bool))

    def for_kind(self, kind: int, others: Iterable[tuple[Route, int]]) -> VisitRules:
        """`others` are the routes of the other kinds, each with its kind."""
        sums, taken = np.zeros(len(self._rows)), np.zeros(self._size, bool)
        for route, other in others:
            sums += (self._of_any + self._of_kinds[other])[:, list(route)].sum(axis=1)
            taken[list(route)] = True
        return self._rules(self._of_any + self._of_kinds[kind], np.ones(len(sums), bool), sums, taken)

    def _rules(
        self, terms: sparse.csr_array, kept: np.ndarray, sums: np.ndarray | float, taken: np.ndarray
    ) -> VisitRules:
        program, visit, rows = self._program, self._program.visit, self._rows
        matrix = sparse.hstack([terms, program.matrix[rows][:, self._variables]], format="csr")
        is_open = (visit >= 0) & ~taken
        lower = np.append(
            np.maximum(program.lower[visit], self._required) * is_open, program.lower[self._variables]
        )
        upper = np.append(program.upper[visit] * is_open, program.upper[self._variables])
        whole = np.append(np.ones(self._size, bool), program.whole[self._variables])
        least, most = ((side[rows] - sums)[kept] for side in (program.row_lower, program.row_upper))
        return VisitRules(Part(matrix[kept], least, most, lower, upper, whole), self._size)


def _ends(drive: np.ndarray) -> Iterator[np.ndarray]:
    """A stop is visited as often as it is entered, and as it is left."""
    for columns in (drive.copy(), drive.T.copy()):
        columns[:, [0, -1]] = -1
        yield columns


def _take_sums(rows: sparse.csr_array, groups: np.ndarray) -> tuple[sparse.csr_array, sparse.csr_array]:
    """`groups[:, i]` are columns, or -1, that add up to a visit to node i.

    Where a row has one coefficient for all of them, that is a term for the visit. Return those, and the rest.
    """
    places, nodes = np.nonzero(groups >= 0)
    members = sparse.csr_array(
        (np.ones(len(nodes)), (groups[places, nodes], nodes)), (rows.shape[1], groups.shape[1])
    )
    averaging = members @ sparse.diags_array(1 / np.maximum(members.sum(axis=0), 1))
    means = rows @ averaging
    spreads = rows.power(2) @ averaging - means.power(2)
    terms = sparse.csr_array(means - means.multiply(spreads > _TOLERANCE))
    return terms, sparse.csr_array(rows - terms @ members.T)
