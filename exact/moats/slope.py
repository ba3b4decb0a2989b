"""The slope: nested moats of time around all that lies far out, as one height for each site.

Without it, one vehicle's flow goes to a far town and does the work of many there. Take the stops above any
height as a set of time. A stretch inside it fills at most its room, and crosses that height twice. So over
all heights, a route's climbs up and down come to at least its travel and service, each at the sum of
2 / room over the heights below it: its *rate*. That holds for any heights. Ours are a guess, and stay fixed.
"""

from __future__ import annotations

import math

import numpy as np

from exact.moats.arcs import Listed, joined
from exact.moats.pricing import RATE_GRID
from exact.moats.sites import Sites

#: A leg climbs by what it has beyond so many usual legs. Towns must be flat, or to zigzag there would pay.
FLAT = 4.0
_HEIGHT_BITS = 20  # of the budget


def heights_of(sites: Sites, near: Listed, usual_leg: float) -> np.ndarray:
    """The least climb from the depot. Without legs across the gaps between towns, there would be cliffs."""
    from scipy.sparse import csgraph, csr_array

    size, budget = sites.size, sites.network.loose_limit
    keys, legs = joined(near, _triangulation(sites), (np.arange(1, size), sites.outward[1:]))
    climbs = np.maximum(legs - FLAT * usual_leg, 1e-12 * budget)
    graph = csr_array((climbs, np.divmod(keys, size)), (size, size))
    heights = np.minimum(csgraph.dijkstra(graph, directed=False, indices=0), budget)
    grid = 2.0 ** (math.frexp(budget)[1] - _HEIGHT_BITS)
    return np.floor(heights / grid) * grid


def _triangulation(sites: Sites) -> Listed:
    """In the plane that fits the stops best. They are joggled, since many may be at one place or in line."""
    from scipy.spatial import Delaunay

    points = sites.geometry.points[1:, :3]
    points = points - points.mean(axis=0)
    axes = np.linalg.eigh(np.einsum("ni,nj->ij", points, points))[1][:, 1:]
    flat = np.einsum("ni,ij->nj", points, axes) / (np.abs(points).max() or 1.0)
    flat += np.random.default_rng(0).normal(0, 1e-6, flat.shape)
    corners = 1 + Delaunay(flat).simplices.astype(np.int64)
    tails, heads = corners.ravel(), np.roll(corners, 1, axis=1).ravel()
    return tails * sites.size + heads, sites.legs(tails, heads)


def sloped(sites: Sites, heights: np.ndarray) -> Sites:
    """With these heights, which are 0 at the depot and nowhere less, and their rates, rounded down."""
    order = np.argsort(heights)
    before, after = (np.minimum.accumulate(ways[order[::-1]])[::-1] for ways in (sites.before, sites.after))
    rates = np.zeros(sites.size)
    rates[order] = np.cumsum(2 * np.diff(heights[order], prepend=0) / sites.stretch_rooms(before, after))
    return sites.with_slope(heights, np.floor(rates * (1 - 1e-9) / RATE_GRID) * RATE_GRID)
