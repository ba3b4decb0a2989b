"""What a problem says of each node, checked and typed. `Instance` has the same arrays, by the same names."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from top.problem.values import Id, amounts, flags, optional_amounts, points, unique_ids

Amounts = NDArray[np.float64]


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
    demand: Amounts | None

    @classmethod
    def checked(cls, given: Any, geographic: bool) -> Nodes:
        """From an object with these attributes, which may hold anything."""
        size = len(rewards := amounts(given.rewards, "reward", None))
        return cls(
            ids=unique_ids(given.ids, size),
            rewards=rewards,
            coordinates=points(given.coordinates, size, geographic),
            service=amounts(np.zeros(size) if given.service is None else given.service, "service", size),
            required=flags(given.required, size),
            opens=optional_amounts(given.opens, "opens", size, 0.0),
            closes=optional_amounts(given.closes, "closes", size, math.inf),
            demand=optional_amounts(given.demand, "demand", size, 0.0),
        )

    @cached_property
    def windows(self) -> tuple[Amounts, Amounts]:
        size = len(self.ids)
        opens = np.zeros(size) if self.opens is None else self.opens
        return opens, np.full(size, math.inf) if self.closes is None else self.closes

    @cached_property
    def rows(self) -> dict[str, int]:
        """The position of each id, as text."""
        return {str(name): row for row, name in enumerate(self.ids)}
