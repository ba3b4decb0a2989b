"""Travel that follows from coordinates by one of TSPLIB's rules, which round each leg to a whole number."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

GEO_RADIUS = 6378.388


def geo_radians(points: np.ndarray) -> np.ndarray:
    """The coordinates are degrees.minutes. The short pi is TSPLIB's."""
    return 3.141592 * (np.trunc(points) + 5 * (points - np.trunc(points)) / 3) / 180


def _geo(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    (lat_a, lon_a), (lat_b, lon_b) = geo_radians(a), geo_radians(b)
    q1, q2, q3 = np.cos(np.abs(lon_a - lon_b)), np.cos(np.abs(lat_a - lat_b)), np.cos(lat_a + lat_b)
    return np.floor(GEO_RADIUS * np.arccos(np.clip(0.5 * ((1 + q1) * q2 - (1 - q1) * q3), -1, 1)) + 1)


def _squared(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2


#: Each takes two arrays whose first axis is x and y.
RULES: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "EUC_2D": lambda a, b: np.floor(np.sqrt(_squared(a, b)) + 0.5),
    "CEIL_2D": lambda a, b: np.ceil(np.sqrt(_squared(a, b))),
    "MAN_2D": lambda a, b: np.floor(np.abs(a - b).sum(axis=0) + 0.5),
    "MAX_2D": lambda a, b: np.floor(np.abs(a - b).max(axis=0) + 0.5),
    "ATT": lambda a, b: np.ceil(np.sqrt(_squared(a, b) / 10)),
    "GEO": _geo,
}


class RoundedMatrix(NDArrayOperatorsMixin):
    """Stands for the array of all legs. Indexing computes only the cells asked for; other uses build it."""

    ndim = 2

    def __init__(self, rule: str, points: np.ndarray) -> None:
        self.rule, self.points = rule, points
        self.shape = len(points), len(points)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, key: Any) -> Any:
        if _names_cells(key):
            return self.between(*key)
        nodes = np.arange(len(self))
        return self.between(*(np.broadcast_to(grid, self.shape)[key] for grid in (nodes[:, None], nodes)))

    def between(self, rows: Any, columns: Any) -> Any:
        """The cells at these rows and columns, which broadcast against each other."""
        depth = max(np.ndim(rows), np.ndim(columns))
        a, b = (self.points.T[:, np.array(nodes, ndmin=depth)] for nodes in (rows, columns))
        return RULES[self.rule](a, b) * (np.asarray(rows) % len(self) != np.asarray(columns) % len(self))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        array = np.empty(self.shape, dtype)
        for row in range(len(self)):
            array[row] = self[row]
        return array

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        arrays = [np.asarray(value) if isinstance(value, RoundedMatrix) else value for value in inputs]
        return getattr(ufunc, method)(*arrays, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)


def _names_cells(key: Any) -> bool:
    """Whether an index is a pair of whole numbers, or of arrays of them."""
    return isinstance(key, tuple) and len(key) == 2 and all(np.asarray(k).dtype.kind in "iu" for k in key)
