"""Finds room for labels beside their points, in any drawing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

SIDEWAYS = ((1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
ALL_AROUND = ((0, 1), (0, -1), *SIDEWAYS)


class Place(NamedTuple):
    direction: np.ndarray  # from the point: -1, 0 or 1 along each axis
    offset: np.ndarray  # from the point to the label's nearest side or corner
    corner: np.ndarray  # the label's lowest
    far: bool


class Room:
    """The frame is its lowest and its highest corner."""

    def __init__(
        self,
        frame: np.ndarray,
        centres: np.ndarray,
        radii: np.ndarray,
        distances: Sequence[float],
        directions: Sequence[tuple[int, int]] = ALL_AROUND,
    ) -> None:
        """No label covers a dot. Each is tried at the `distances` beyond its own, in turn."""
        self._frame, self._centres, self._radii = frame, centres, radii
        self._taken = np.hstack([centres - 0.8 * radii[:, None], centres + 0.8 * radii[:, None]]).T
        self._directions = np.tile(directions, (len(distances), 1))
        self._distances = np.repeat(distances, len(directions))

    def take(self, point: int, size: np.ndarray, farthest: float = np.inf) -> Place | None:
        directions, distances = self._directions, self._distances
        offsets = directions * ((self._radii[point] + distances) / np.hypot(*directions.T))[:, None]
        low = self._centres[point] + offsets + size * (directions - 1) / 2
        inside = ((low >= self._frame[0]) & (low + size <= self._frame[1])).all(axis=1)
        tried, (left, bottom, right, top) = np.flatnonzero(inside & (distances <= farthest)), self._taken
        x, y = low[tried].T[:, :, None]
        overlaps = (x < right) & (x + size[0] > left) & (y < top) & (y + size[1] > bottom)
        for k in tried[~overlaps.any(axis=1)][:1]:
            self._taken = np.column_stack([self._taken, [*low[k], *(low[k] + size)]])
            return Place(directions[k], offsets[k], low[k], bool(distances[k] > distances[0]))
        return None
