"""What is left to plan, as an instance.

A vehicle that is under way keeps its shift, and gets a start of its own that opens when it may go on. So its
times and its length are those of the whole day. A stop that must stay with a vehicle is `served_by` it alone.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from top.api.replanning.earlier import Tour
from top.api.replanning.progress import Past
from top.api.replanning.situation import Situation
from top.problem.fleet import Vehicle
from top.problem.instance import Instance
from top.problem.nodes import UNNAMED
from top.problem.values import Id

#: The fields with an entry for each node, and that of a new start.
_PER_NODE: dict[str, Any] = dict.fromkeys(("rewards", "service", "required", "opens", "day_length"), 0.0)
_PER_NODE |= {"closes": math.inf} | dict.fromkeys(("opening_hours", "skills", "group"))


class Rest:
    def __init__(self, situation: Situation) -> None:
        whole, pasts, pins, seen = situation.instance, situation.pasts, situation.pins, situation.seen
        self.whole, self.pasts = whole, pasts
        #: The vehicles that can go on, by their ids here.
        self.tours = _by_name([tour for tour, past in pasts.items() if past.leaves != math.inf])
        self.names = {tour: name for name, tour in self.tours.items()}
        #: The rows of the stops that are left out here, with the reason.
        self.barred: dict[int, str] = {}
        self._served_by = {row: self._drivers(row, pins.get(row)) for row in whole.stops if row not in seen}
        self._bar(seen)
        self.instance = self._instance()
        counted = {row for past in pasts.values() for row in past.rows}
        self.barred |= dict.fromkeys(sorted(seen - counted), "a vehicle that is gone has served it")

    def _drivers(self, row: int, pinned: Tour | None) -> list[str] | None:
        """None stands for all."""
        if pinned:
            return [self.names[pinned]] if pinned in self.names else []
        if not (allowed := self.whole.served_by and self.whole.served_by[row]):
            return None if self.tours else []
        return [
            name for name, tour in self.tours.items() if tour.vehicle and tour.vehicle.names & set(allowed)
        ]

    def _bar(self, seen: set[int]) -> None:
        self.barred = {
            row: "the time for it has passed" for row, names in self._served_by.items() if names == []
        }
        for rows in (rows for rows in self.whole.groups.values() if seen.intersection(rows)):
            self.barred |= {
                row: "another stop of its group has been served" for row in rows if row not in seen
            }

    def rows_here(self, rows: Sequence[int]) -> list[int]:
        """Of those of the whole instance's rows that are left."""
        found = (self.instance.row_of(self.whole.ids[row]) for row in rows)
        return [row for row in found if row is not None]

    def _instance(self) -> Instance:
        whole, ids, starts = self.whole, self.whole.ids, dict[str, Id]()
        resumed = {
            name: self.pasts[tour] for name, tour in self.tours.items() if self.pasts[tour].leaves is not None
        }
        for name, past in resumed.items():
            starts[name] = _unlike(
                f"{ids[past.row]} ({name})", {*whole.nodes.rows, *map(str, starts.values())}
            )
        fleet = [self._entry(name, tour, starts.get(name)) for name, tour in self.tours.items()]
        lost = [row for row in self.barred if whole.required[row]]  # these make it infeasible
        if lost or not fleet:
            first, nobody = whole.vehicle_types[0], _unlike("nobody", set(self.tours))
            fleet.append(_listed(whole, first) | {"id": nobody, "count": 1, "max_stops": 0})
            self._served_by |= {row: [nobody] for row in lost}
        depots = {
            whole.row_of(entry[role])
            for entry in fleet
            for role in ("start", "end")
            if entry[role] is not None
        }
        stops = self._served_by.keys() - self.barred.keys() | set(lost)
        rows = [row for row in range(len(ids)) if row in stops or row in depots]
        done = [row for past in self.pasts.values() for row in past.rows]
        return whole.replace(
            **self._nodes(rows, list(resumed.values())),
            **dict.fromkeys(("start", "end", "departs", "capacity", "max_stops", "break_", "details")),
            ids=[*(ids[row] for row in rows), *starts.values()],
            served_by=[*map(self._served_by.get, rows), *[None] * len(starts)],
            vehicles=fleet,
            open=False,
            base_reward=math.fsum([whole.base_reward, *whole.rewards[done]]),
        )

    def _nodes(self, rows: list[int], resumed: list[Past]) -> dict[str, Any]:
        """The fields of those rows, and then of a start for each vehicle that is under way."""
        whole = self.whole
        if len(rows) == len(whole.ids) and not resumed:
            return {}

        def taken(values: Any, filler: Any) -> list[Any]:
            return [filler if values is None else values[row] for row in rows] + [filler] * len(resumed)

        fields: dict[str, Any] = {
            name: taken(getattr(whole, name), filler) for name, filler in _PER_NODE.items()
        }
        fields["opens"][len(rows) :] = [past.leaves for past in resumed]
        demands = {name: taken(amounts, 0.0) for name, amounts in whole.nodes.demands.items()}
        places = np.array([*rows, *(past.row for past in resumed)])
        return fields | {
            "demand": demands.get(UNNAMED, demands or None),
            "coordinates": None if whole.coordinates is None else whole.coordinates[places],
            "matrix": None if whole.matrix is None else whole.matrix[places[:, None], places],
        }

    def _entry(self, name: str, tour: Tour, start: Id | None) -> dict[str, Any]:
        past = self.pasts[tour]
        entry = _listed(self.whole, past.vehicle, past.rows) | {"id": name, "count": tour.count}
        entry |= {} if start is None else {"start": start}
        return entry | ({} if past.break_start is None else {"break": None})


def _listed(whole: Instance, vehicle: Vehicle, served: Sequence[int] = ()) -> dict[str, Any]:
    """As `Instance` takes a vehicle, with nothing left to the problem, and less the loads `served`."""
    limits = ((name, vehicle.capacity_for(name), amounts) for name, amounts in whole.nodes.demands.items())
    rooms = {
        name: max(0.0, most - math.fsum(own[list(served)])) for name, most, own in limits if most < math.inf
    }
    return {
        "start": whole.ids[vehicle.start_row],
        "end": None if vehicle.end_row is None else whole.ids[vehicle.end_row],
        "budget": vehicle.budget,
        "departs": vehicle.departs,
        "capacity": rooms.get(UNNAMED, rooms or None),
        "max_stops": None if vehicle.max_stops == math.inf else max(0, vehicle.max_stops - len(served)),
        "day": vehicle.day,
        "skills": vehicle.skills or None,
        "speed": vehicle.speed,
        "break": vehicle.break_ and vehicle.break_._asdict(),
    }


def _by_name(tours: list[Tour]) -> dict[str, Tour]:
    named: dict[str, Tour] = {}
    for tour in tours:
        named[_unlike(str(tour.name), named)] = tour
    return named


def _unlike(name: str, taken: Any) -> str:
    candidates = (f"{name} #{k}" if k > 1 else name for k in range(1, len(taken) + 2))
    return next(each for each in candidates if each not in taken)
