"""Many legs at once. None is longer than the validator's own, and those of a matrix are the same."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from top.problem.instance import EARTH_RADIUS_KM, Instance

#: numpy's functions and Python's differ by a few units in their last place.
_SHAVED = 1 - 1e-14


class Legs:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        if instance.matrix is None and instance.geographic:
            self._angles = np.array([list(map(math.radians, axis)) for axis in instance.coordinates.T])

    def between(self, a: Any, b: Any, speed: float | None) -> np.ndarray:
        """Travel between rows, which broadcast against each other. None is the end of an open route."""
        if b is None:
            return np.zeros(np.shape(a))
        with np.errstate(over="ignore"):
            return self._distances(a, b) / (speed or self.instance.speed or 1.0)

    def _distances(self, a: Any, b: Any) -> np.ndarray:
        instance = self.instance
        if instance.matrix is not None:
            return np.asarray(instance.matrix[a, b], float)
        if not instance.geographic:
            x, y = instance.coordinates.T
            return np.hypot(x[a] - x[b], y[a] - y[b]) * _SHAVED
        lat, lon = self._angles
        haversine = np.sin((lat[b] - lat[a]) / 2) ** 2
        haversine = haversine + np.cos(lat[a]) * np.cos(lat[b]) * np.sin((lon[b] - lon[a]) / 2) ** 2
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(1.0, haversine) * _SHAVED)) * _SHAVED
