"""The parts of the compiled code: which a problem needs, and a toy run that reaches all entries of each.

Imports are late, so that a solve pays only for its own.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from exact.strategy import may_bound_outright
from top.problem.clock import Clock
from top.problem.errors import InputError
from top.problem.instance import Instance
from top.problem.network import Network

if TYPE_CHECKING:
    from heuristics.record import Record


#: So few problems need this part that `compile_all` leaves it out.
MANY_LOADS = "many loads"


def heuristic_parts(algorithm: str, network: Network) -> list[str]:
    """The annealing is compiled anew for each set of arrays that it reads."""
    if algorithm == "alns" and not network.plain:
        raise InputError(
            f"{network.instance.name}: ALNS is the paper's, and cannot honour {' or '.join(network.rules)}: "
            "use --algorithm hybrid"
        )
    if algorithm == "alns":
        return ["alns", "shortening"]
    from heuristics.constraints.rules import ROOMS, room_for_loads
    from heuristics.hybrid.drafting.levels import LEAST_NODES

    for_levels = ["hybrid", "shortening", "levels"] if network.size > LEAST_NODES else []
    if network.plain:
        return for_levels or ["hybrid", "shortening"]
    return [("constrained", "roster", MANY_LOADS)[ROOMS.index(room_for_loads(network))], *for_levels]


def search_parts(method: str, network: Network) -> list[str]:
    """The route search takes its subtour cuts from the edge search."""
    if method == "mip":
        return []
    sweeps = method != "routes" and network.plain and network.symmetric
    searches = ["edges", *["routes"] * (method != "edges"), *["sweep"] * sweeps]
    return searches + ["outright"] * may_bound_outright(network, method)


def _toy(vehicles: Any = 1, loads: int = 0) -> Network:
    fields: dict[str, Any] = {"coordinates": [(0, 0), (1, 0), (0, 1), (-1, -1)]}
    if names := list(map(str, range(loads))):
        fields |= {"demand": {name: [0, 1, 1, 1] for name in names}, "capacity": dict.fromkeys(names, 2)}
    return Network(Instance([0, 1, 2, 3], vehicles, 3.5, **fields))


def _record(vehicles: Any = 1, loads: int = 0) -> Record:
    from heuristics.building import build_graph
    from heuristics.record import Record

    return Record(network := _toy(vehicles, loads), build_graph(network))


def _hybrid(vehicles: Any = 1, loads: int = 0) -> None:
    from heuristics.hybrid.warm_up import warm_up

    warm_up(_record(vehicles, loads))


def _levels() -> None:
    from heuristics.hybrid.warm_up import warm_up_levels

    warm_up_levels()


def _alns() -> None:
    from heuristics.alns.search import Alns
    from heuristics.alns.settings import AlnsSettings

    Alns(_record(), 0, AlnsSettings()).run(Clock(), 1)


def _shortening() -> None:
    from heuristics.constraints.vehicles import best_way_round

    (record := _record()).offer([(1, 2)])
    record.shorten(Clock())
    best_way_round(record.graph, [(1, 2)])


def _edges() -> None:
    from exact.edges.warm_up import warm_up

    warm_up(_toy())


def _sweep() -> None:
    from exact.edges.warm_up import warm_up_sweep

    warm_up_sweep(_toy())


def _routes() -> None:
    from exact.routes.warm_up import warm_up

    warm_up(_toy(), Clock())


def _outright() -> None:
    from exact.outright import warm_up

    warm_up(_toy())


def _proof() -> None:
    from validation.proofs.replay import warm_up

    warm_up(_toy().instance)


_UNEQUAL = [{"budget": 3}, {"budget": 3.5}]
#: Those that take longest come first, so that processes which share them out end together.
PARTS: dict[str, Callable[[], None]] = {
    MANY_LOADS: lambda: _hybrid(_UNEQUAL, loads=5),
    "roster": lambda: _hybrid(_UNEQUAL, loads=3),
    "constrained": lambda: _hybrid(_UNEQUAL),
    "hybrid": _hybrid,
    "alns": _alns,
    "routes": _routes,
    "proof": _proof,
    "outright": _outright,
    "edges": _edges,
    "shortening": _shortening,
    "levels": _levels,
    "sweep": _sweep,
}
