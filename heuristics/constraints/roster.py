"""The read-only arrays of the rules that most problems lack: hours for each kind, breaks, speeds and groups.

Kernels that take the graph's `roster` are compiled without them where it is None.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from top.problem.jit import inline
from top.problem.kind import Kind
from top.problem.network import Network
from top.problem.timing import node_windows, usable_windows
from top.problem.travel import fastest

_VEHICLE = np.dtype([("table", "i8"), ("pace", "f8"), ("opens", "f8"), ("closes", "f8"), ("lasts", "f8")])
#: A stop that a vehicle may not serve has a window so many budgets before time 0, so that it is very late.
#: Where routes keep no times, it makes its route as late.
NEVER = 4.0


class Roster(NamedTuple):
    windows: np.ndarray  # by table, stop and window: as `node_windows` gives them
    depot_windows: np.ndarray  # the same for each vehicle's tail
    vehicle: Any  # its table, how many times as long its legs take as the graph's, and its break
    leader: np.ndarray  # of each stop's group, or 0 if it is in none

    @property
    def groups(self) -> np.ndarray:
        """For each node, its leader or else itself."""
        return np.where(self.leader, self.leader, np.arange(len(self.leader)))


def needs_roster(network: Network) -> bool:
    return not network.plain and (network.grouped or len(network.loads) > 2 or _differ_in_time(network))


def _differ_in_time(network: Network) -> bool:
    """Whether one window for each stop, and one length for each leg, would not do."""
    return any(kind.vehicle.access or kind.pause for kind in network.kinds) or "speeds" in network.rules


def watches_time(network: Network) -> bool:
    return network.instance.timed or "speeds" in network.rules


def build_roster(network: Network, leeway: int) -> Roster | None:
    if not needs_roster(network):
        return None
    windows, tables = stop_windows(network, leeway)
    speed, counts = fastest(network.travels).speed, [kind.count for kind in network.kinds]
    vehicles, ends = [], []
    for kind, table in zip(network.kinds, tables, strict=True):
        departs, (end, (opens, closes, lasts)) = kind.vehicle.departs, kind.limits_in_time(leeway, -1)
        vehicles.append((table, speed / kind.travel.speed, departs + opens, departs + closes, lasts))
        ends.append(departs + end[:1])
    in_group = np.bincount(network.leaders)[network.leaders] > 1
    vehicle = np.array(vehicles, _VEHICLE).repeat(counts)
    return Roster(windows, np.repeat(ends, counts, axis=0), vehicle, network.leaders * in_group)


def stop_windows(network: Network, leeway: int) -> tuple[np.ndarray, list[int]]:
    """Tables of windows on the problem's clock, and that of each kind. Those with equal hours share one."""
    sharing: dict[str, list[Kind]] = {}
    for kind in network.kinds:
        sharing.setdefault(kind.vehicle.access, []).append(kind)
    tables = [_table(network, kinds, leeway) for kinds in sharing.values()]
    width = max(table.shape[1] for table in tables)
    padded = [np.pad(table, [(0, 0), (0, width - table.shape[1]), (0, 0)], "edge") for table in tables]
    return np.array(padded), [list(sharing).index(kind.vehicle.access) for kind in network.kinds]


def _table(network: Network, kinds: list[Kind], leeway: int) -> np.ndarray:
    """The tolerance of a window follows the budget."""
    kind = (min if leeway < 0 else max)(kinds, key=lambda each: each.limit)
    doubt = max(each.doubt for each in network.kinds)
    windows = usable_windows(
        node_windows(network.instance, kind.vehicle, network.rows, network.service), doubt
    )
    windows[:, :, 1] += leeway * doubt
    for barred in kind.bars.values():
        windows[barred] = -NEVER * (network.loose_limit or 1.0)
    return windows


@inline
def may_not_serve(roster: Roster | None, r: int, stop: int) -> bool:
    if roster is None:
        return False
    return roster.windows[np.uint64(roster.vehicle[np.uint64(r)].table), np.uint64(stop), 0, 0] < 0
