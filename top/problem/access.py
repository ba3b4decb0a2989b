"""Who may serve a stop, and when: opening hours, skills and `served_by` as one list of windows."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence

import numpy as np

from top.problem.errors import RowError, listed, quoted
from top.problem.fleet import Vehicle
from top.problem.hours import Hours
from top.problem.nodes import Names, Nodes


class Access:
    """A start or an end has its hours, but needs no skill."""

    def __init__(self, nodes: Nodes, vehicles: Sequence[Vehicle], depots: frozenset[int]) -> None:
        self._nodes, self._depots = nodes, depots
        self._needing, self._reserved = self._by_names(nodes.skills), self._by_names(nodes.served_by)
        known = {name for vehicle in vehicles for name in vehicle.names}
        for names, rows in self._reserved.items():
            if unknown := sorted(set(names) - known):
                others = (
                    f"the vehicles are {listed(sorted(known))}" if known else "--fleet lists vehicles by id"
                )
                raise RowError(rows[0], f"it is served by the unknown vehicle {quoted(unknown[0])}; {others}")

    def _by_names(self, entries: Sequence[Names | None] | None) -> dict[Names, list[int]]:
        rows: dict[Names, list[int]] = {}
        for row, names in enumerate(entries or ()):
            if names and row not in self._depots:
                rows.setdefault(names, []).append(row)
        return rows

    def hours(self, vehicle: Vehicle) -> Hours:
        return self._nodes.calendar.hours(vehicle.shift)

    def bars(self, vehicle: Vehicle) -> dict[str, np.ndarray]:
        """For each reason, the rows that the vehicle may not serve at any time."""
        unskilled, reserved = np.zeros((2, len(self._nodes.ids)), bool)
        for skills, rows in self._needing.items():
            unskilled[rows] = not set(skills) <= set(vehicle.skills)
        for names, rows in self._reserved.items():
            reserved[rows] = vehicle.names.isdisjoint(names)
        return {"served_by": reserved, "skills": unskilled, "closed": self.hours(vehicle).counts == 0}

    def digest(self, vehicle: Vehicle) -> str:
        """Equal for vehicles with the same windows everywhere, and empty for `opens` and `closes`."""
        hours, plain = self.hours(vehicle), self._nodes.calendar.plain
        if hours is plain and not self._needing and not self._reserved:
            return ""
        barred = np.any(list(self.bars(vehicle).values()), axis=0)
        if hours is plain and not barred.any():
            return ""
        counts = np.where(barred, 0, hours.counts)
        used = np.arange(hours.opens.shape[1]) < counts[:, None]
        parts = np.concatenate([counts, hours.opens[used], hours.closes[used]]) + 0.0
        return hashlib.sha256(parts.astype("<f8").tobytes()).hexdigest()
