"""Nodes as points, where travel follows from coordinates, so that large instances need no matrix."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from top.problem.instance import EARTH_RADIUS_KM, Instance
from top.problem.rounded import GEO_RADIUS, RoundedMatrix, geo_radians

_UP = 1 - 1e-9


class Space(NamedTuple):
    """A leg's travel is the distance between two points, rounded if at all, times `pace`."""

    points: np.ndarray  # x, y and z
    pace: float
    norm: float = 2.0  # 1 adds the differences up, and infinity takes the largest
    diameter: float = 0.0  # of the sphere along which distances run, or 0 for the plane
    rounding: float = 0.0  # unless it is 0, it is added to a distance, which is then rounded down

    def nearest(self, count: int) -> np.ndarray:
        """For each point, so many others by rising distance."""
        from scipy.spatial import KDTree

        # Searching a tree takes quadratic time among points at one place, so it holds each place once.
        places, place_of, sizes = np.unique(self.points, axis=0, return_inverse=True, return_counts=True)
        ranks = np.arange(1, min(count + 1, len(places)) + 1)
        near_places = KDTree(places).query(places, ranks, p=self.norm)[1]
        residents, firsts = np.argsort(place_of.ravel(), kind="stable"), np.cumsum(sizes) - sizes
        nearest = np.empty((len(self.points), count), np.int32)
        shared = (sizes[near_places] > 1).any(axis=1) | (len(places) <= count)
        if not shared.all():
            nearest[residents[firsts[~shared]]] = residents[firsts[near_places[~shared, 1:]]]
        for place in np.flatnonzero(shared):
            own, others = residents[firsts[place] :][: sizes[place]], near_places[place, 1:]
            turns = np.arange(len(own))[:, None] + np.arange(1, min(len(own), count + 1))
            nearest[own, : turns.shape[1]] = own[turns % len(own)]
            taken = np.diff(np.minimum(np.cumsum(sizes[others]), count - turns.shape[1]), prepend=0)
            offsets = np.repeat(firsts[others] - (np.cumsum(taken) - taken), taken)
            nearest[own, turns.shape[1] :] = residents[offsets + np.arange(len(offsets))]
        return nearest


def space_of(instance: Instance, rows: np.ndarray, speed: float) -> Space | None:
    """The points of these rows, or None if only a matrix says how far they are apart."""
    pace, matrix = 1 / speed, instance.matrix
    if isinstance(matrix, RoundedMatrix):
        return _rounded_space(matrix.rule, matrix.points[rows], pace)
    if matrix is not None:
        return None
    if instance.geographic:
        points = _on_sphere(np.radians(instance.coordinates[rows]), EARTH_RADIUS_KM)
        return Space(points, pace, diameter=2 * EARTH_RADIUS_KM)
    return Space(_on_plane(instance.coordinates[rows]), pace)


def _rounded_space(rule: str, points: np.ndarray, pace: float) -> Space:
    if rule == "GEO":
        return Space(_on_sphere(geo_radians(points), GEO_RADIUS), pace, diameter=2 * GEO_RADIUS, rounding=1.0)
    scale, norm, rounding = {
        "EUC_2D": (1.0, 2.0, 0.5),
        "CEIL_2D": (1.0, 2.0, _UP),
        "ATT": (math.sqrt(0.1), 2.0, _UP),
        "MAN_2D": (1.0, 1.0, 0.5),
        "MAX_2D": (1.0, math.inf, 0.5),
    }[rule]
    return Space(_on_plane(scale * points), pace, norm, rounding=rounding)


def _on_plane(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points, np.zeros(len(points))])


def _on_sphere(radians: np.ndarray, radius: float) -> np.ndarray:
    lat, lon = radians.T
    return radius * np.column_stack([np.cos(lat) * np.sin(lon), np.cos(lat) * np.cos(lon), np.sin(lat)])
