"""Where to draw an instance's nodes."""

from __future__ import annotations

import colorsys
import math
from typing import Any

import numpy as np

from top.problem.instance import Instance

#: Colours that stay apart with the common kinds of colour blindness (Okabe and Ito).
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_SCALED_NODES = 500


def colours(count: int) -> list[str]:
    """All different. Beyond the first few, hues lie a golden angle apart, and are dark or light in turn."""
    further = (
        colorsys.hls_to_rgb((0.76 + 0.382 * k) % 1, (0.3, 0.52, 0.41)[k % 3], 0.65) for k in range(count)
    )
    return [*COLOURS, *("#" + "".join(f"{round(255 * part):02x}" for part in each) for each in further)][
        :count
    ]


def positions(instance: Instance) -> tuple[np.ndarray, float]:
    """Points as (across, up), and how much taller than wide a unit should be drawn."""
    if instance.coordinates is None:
        return _from_matrix(instance.matrix), 1.0
    if not instance.geographic:
        return instance.coordinates, 1.0
    lat, lon = instance.coordinates.T
    if np.ptp(lon % 360) < np.ptp(lon) - 1e-9:  # the stops lie on both sides of the date line
        lon = lon % 360
    return np.column_stack([lon, lat]), 1 / max(0.05, math.cos(math.radians(lat.mean())))


def _from_matrix(matrix: np.ndarray) -> np.ndarray:
    """Classical scaling: points whose distances resemble the travel. Too many go on a circle."""
    size = len(matrix)
    if not 2 < size <= _SCALED_NODES:
        angles = np.arange(size) * 2 * np.pi / size
        return np.column_stack([np.cos(angles), np.sin(angles)])
    longest = matrix[np.isfinite(matrix)].max() or 1.0
    squares = np.minimum(np.minimum(matrix, matrix.T) / longest, 1.5) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    return vectors[:, [-1, -2]] * np.sqrt(np.maximum(values[[-1, -2]], 0))


def map_of(instance: Instance) -> dict[str, Any]:
    """What a report needs for a small picture: each node's place in a square of side 200."""
    points, stretch = positions(instance)
    points = points * [1, -stretch]
    points = points - (points.min(axis=0) + points.max(axis=0)) / 2
    points = np.rint(100 + 100 * points / (np.abs(points).max() or 1.0)).astype(int)
    first, fleet = instance.vehicle_types[0], instance.vehicle_types if instance.fleet else ()
    places = {
        "ids": list(instance.ids),
        "points": points.tolist(),
        "start": first.start_row,
        "end": first.end_row,
    }
    return places | ({"depots": {str(v.id): [v.start_row, v.end_row] for v in fleet}} if fleet else {})
