"""A problem as a reader found it, before the user's options and the units are applied."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from top.formats.cells.opening import Hours
from top.formats.text import fault
from top.problem.errors import InputError, RowError, VehicleError


@dataclass
class Draft:
    source: object
    fields: dict[str, Any]  # those of `Instance`. Times may be `Measure`s, and the matrix in any form
    places: Sequence[str] = ()  # where each node stands
    vehicle_places: Sequence[str] = ()  # the file and line of each entry of a fleet
    unrewarded: Sequence[int] = ()  # rows with an empty reward, which only a start or end may have
    counted: bool = False  # whether there are no rewards, so that each stop counts 1
    unset_start: bool = False  # whether the start is given as null
    truncated: bool = False  # whether the layout's legs are cut down to some decimals
    origin: str = ""  # for a user's table: its sheet and columns, in words
    hinted_unit: str | None = None  # of travel, from a remark in the file
    hours: Sequence[list[Hours]] = ()  # for each row of a table, all that it says of when the node is open
    load: str = ""  # what the heading of a single column of demands calls the load
    fleet_load: str = ""  # and that of a single column of capacities

    def locate(self, error: InputError) -> InputError:
        """Say which file, and which line of it, an instance's fault comes from."""
        if isinstance(error, VehicleError):
            if error.row < len(self.vehicle_places):
                return fault(self.vehicle_places[error.row], None, error.cause)
        elif isinstance(error, RowError) and error.row < len(self.places):
            return fault(f"{self.source}, {self.places[error.row]}", None, error.cause)
        return fault(self.source, None, error)
