"""Splits on a weighted count of the visits.

The LP fills the time that is left with part of a long visit. It would dodge a split on that stop by way of
another as long, and then of a third. A tally counts them all, and a stop of twice the length twice.
"""

from __future__ import annotations

import numpy as np

from exact.routes.columns import total_visits
from exact.routes.duals import Count, Tally
from top.problem.network import Network

#: Each tally gives the longest visit one of these weights, and the others theirs in proportion, rounded.
HEAVIEST = (1, 1.5, 2, 3, 4, 6, 8)
#: A tally nearer than this to a whole number is not worth a split.
LEAST_DOUBT = 0.03
#: Visits count as whole if they lie this near to it, all together.
NEARLY_WHOLE = 0.3


def broken_tallies(network: Network, paths: np.ndarray, shares: np.ndarray) -> list[Count]:
    """Those that the LP's solution leaves between two whole numbers."""
    visits = total_visits(paths, shares, network.size)
    totals = {tally: float(visits @ tally.weights) for tally in _tallies(network.service[1:-1])}
    return [Count(of, int(total)) for of, total in totals.items() if abs(total - round(total)) > LEAST_DOUBT]


def whole_visits(network: Network, paths: np.ndarray, shares: np.ndarray) -> Tally | None:
    """If the LP has settled which stops it visits, a tally with a weight of 1 for each of them."""
    visits = total_visits(paths, shares, network.size)
    if np.abs(visits - np.rint(visits)).sum() > NEARLY_WHOLE:
        return None
    return Tally(tuple(np.rint(visits).astype(int).tolist()))


def _tallies(service: np.ndarray) -> list[Tally]:
    if not service.any():
        return []
    weights = np.rint(np.outer(HEAVIEST, service / service.max())).astype(int)
    in_lowest_terms = weights // np.gcd.reduce(weights, axis=1, keepdims=True)
    return [Tally((0, *row, 0)) for row in in_lowest_terms.tolist()]
