"""What a problem says of each node, checked and typed. `Instance` has the same arrays, by the same names."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from top.problem.errors import InputError
from top.problem.hours import Calendar, OpeningHours, checked_hours
from top.problem.limits import MAX_LOADS
from top.problem.values import (
    Id,
    amounts,
    checked_id,
    checked_names,
    flags,
    for_each_node,
    optional_amounts,
    points,
    unique_ids,
)

Amounts = NDArray[np.float64]
Names = tuple[str, ...]
#: The name of the load where a problem has just one, and gives it none.
UNNAMED = ""


@dataclass(frozen=True, eq=False)
class Nodes:
    """Stops, starts and ends alike. An array that is None would be its default everywhere."""

    ids: tuple[Id, ...]
    rewards: Amounts
    coordinates: Amounts | None
    service: Amounts
    required: NDArray[np.bool_]
    opens: Amounts | None
    closes: Amounts | None
    demand: Amounts | dict[str, Amounts] | None
    opening_hours: tuple[OpeningHours | None, ...] | None
    day_length: Amounts | None
    skills: tuple[Names | None, ...] | None
    served_by: tuple[Names | None, ...] | None
    group: tuple[Id | None, ...] | None

    @classmethod
    def checked(cls, given: Any, geographic: bool) -> Nodes:
        """From an object with these attributes, which may hold anything."""
        size = len(rewards := amounts(given.rewards, "reward", None))
        lengths = [given.day_length] * size if np.isscalar(given.day_length) else given.day_length
        return cls(
            ids=unique_ids(given.ids, size),
            rewards=rewards,
            coordinates=points(given.coordinates, size, geographic),
            service=amounts(np.zeros(size) if given.service is None else given.service, "service", size),
            required=flags(given.required, size),
            opens=optional_amounts(given.opens, "opens", size, 0.0),
            closes=optional_amounts(given.closes, "closes", size, math.inf),
            demand=_checked_demand(given.demand, size),
            opening_hours=for_each_node(given.opening_hours, "opening_hours", size, checked_hours),
            day_length=optional_amounts(lengths, "day_length", size, 0.0),
            skills=for_each_node(given.skills, "skills", size, lambda v: checked_names(v, "a skill") or None),
            served_by=for_each_node(
                given.served_by, "served_by", size, lambda v: checked_names(v, "a vehicle") or None
            ),
            group=for_each_node(given.group, "group", size, _checked_group),
        )

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(*self.windows, self.opening_hours, self.day_length)

    @property
    def demands(self) -> dict[str, Amounts]:
        """By the name of the load."""
        if isinstance(self.demand, dict):
            return self.demand
        return {} if self.demand is None else {UNNAMED: self.demand}

    @cached_property
    def windows(self) -> tuple[Amounts, Amounts]:
        size = len(self.ids)
        opens = np.zeros(size) if self.opens is None else self.opens
        return opens, np.full(size, math.inf) if self.closes is None else self.closes

    @cached_property
    def rows(self) -> dict[str, int]:
        """The position of each id, as text."""
        return {str(name): row for row, name in enumerate(self.ids)}


def _checked_group(name: Any) -> Id:
    """A column of numbers with gaps holds floats."""
    return checked_id(int(name) if isinstance(name, float) and name.is_integer() else name, "a group")


def _checked_demand(given: Any, size: int) -> Amounts | dict[str, Amounts] | None:
    """Named loads are a mapping of arrays, or a mapping for each node."""
    if isinstance(given, list | tuple) and any(isinstance(entry, Mapping) for entry in given):
        if not all(isinstance(entry, Mapping) or not entry for entry in given):
            raise InputError("either every demand names its loads, or none does")
        names = dict.fromkeys(name for entry in given for name in entry or ())
        given = {name: [(entry or {}).get(name) for entry in given] for name in names}
    if not isinstance(given, Mapping):
        return optional_amounts(given, "demand", size, 0.0)
    if len(given) > MAX_LOADS:
        raise InputError(f"there are more than {MAX_LOADS} loads")
    demands = {}
    for name, values in given.items():
        own = optional_amounts(values, "demand", size, 0.0)
        demands[str(checked_id(name, "the name of a load"))] = own = np.zeros(size) if own is None else own
        own.flags.writeable = False
    return demands or None
