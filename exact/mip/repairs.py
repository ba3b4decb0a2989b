"""Cuts against a solution that HiGHS calls best, but that is not the answer."""

from __future__ import annotations

import numpy as np

from exact.mip.cuts import Separator
from exact.mip.program import Program
from exact.mip.relaxation import Cut
from top.problem.errors import InputError
from top.problem.network import Network

_NONE = np.zeros(0, np.int64)


def repair_cuts(values: np.ndarray, program: Program, network: Network, separator: Separator) -> list[Cut]:
    """They exclude no solution that is better than this one, which must obey the user's constraints."""
    routes, stranded = program.routes_in(values)
    misfits = program.misfits(values, routes, network)
    if not stranded and not misfits and network.feasible(routes):
        # Tolerances have inflated its reward. A better solution has a rewarding stop that this one has not.
        others = np.setdiff1d(np.flatnonzero(network.rewards), [stop for route in routes for stop in route])
        return [Cut(program.visit[others], _NONE, 1)]
    if program.altered:
        raise InputError(
            f"with {', '.join(program.altered)} changed, the model's best solution breaks the "
            "instance's own rules: change the instance instead, and build its model"
        )
    overlong = [program.columns_of(route, kind) for route, kind in misfits]
    cuts = [Cut(_NONE, columns, 1 - len(columns)) for columns in overlong]
    on_cycles = np.isin(np.arange(network.size), stranded)
    return cuts + [separator.entry_cut(on_cycles, [stop], 1) for stop in stranded]
