"""Small parts of a program, for HiGHS to search. Their solutions are of use, but never their bounds."""

from __future__ import annotations

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from exact.highs import new_highs

_OPTIONS = {"mip_pscost_minreliable": 0, "mip_pool_soft_limit": 1, "mip_allow_restart": False}


class Part(NamedTuple):
    """The fields are those of a `Program`."""

    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    whole: np.ndarray

    def best(self, costs: np.ndarray, seconds: float, start: np.ndarray | None = None) -> np.ndarray | None:
        """The values of the columns with the highest sum of costs that HiGHS finds, if it finds any."""
        columns = self._columns_in_use()
        matrix = self.matrix[:, columns]
        rows = (np.diff(matrix.indptr) > 0) | (self.row_lower > 0) | (self.row_upper < 0)
        matrix, count = matrix[rows], len(columns)
        highs, numbers = new_highs(**_OPTIONS, time_limit=seconds), np.arange(count, dtype=np.int32)
        highs.addVars(count, self.lower[columns], self.upper[columns])
        highs.changeColsCost(count, numbers, -costs[columns])
        highs.changeColsIntegrality(count, numbers, self.whole[columns].astype(np.uint8))
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        status = highs.addRows(matrix.shape[0], self.row_lower[rows], self.row_upper[rows], *entries)
        if start is not None:
            highs.setSolution(count, numbers, start[columns])
        if highspy.HighsStatus.kError in (status, highs.run()):
            return None
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        values = np.zeros(len(costs))
        values[columns] = highs.getSolution().col_value
        return values

    def _columns_in_use(self) -> np.ndarray:
        """Not those at 0, by their bounds or by a row in which no other is left: an unused arc's time, say.

        HiGHS would find them too, but takes longer over that than over the search.
        """
        in_use = (self.lower != 0) | (self.upper != 0)
        entries = self.matrix.tocoo()
        left = in_use[entries.col]
        rows, columns, coefficients = entries.row[left], entries.col[left], entries.data[left]
        alone = np.bincount(rows, minlength=len(self.row_lower))[rows] == 1
        pressed = columns[alone & (coefficients > 0) & (self.row_upper[rows] == 0)]
        in_use[pressed[self.lower[pressed] == 0]] = False
        in_use[0] = True  # HiGHS takes no empty model
        return np.flatnonzero(in_use)
