"""The record of a solve: for each subproblem, the steps that narrowed it, its best bound, and its split."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from top.problem.network import Network

OBJECT_BYTES = 2000  # that a piece of evidence and its entry take, beside their numbers


class Tables:
    """A proof's numbers for the nodes, and its tables of cuts and neighbourhoods."""

    def __init__(self, network: Network) -> None:
        stops = network.instance.stops
        self.size = len(stops) + 2
        #: The proof counts the stops that no vehicle reaches too.
        self.nodes = np.concatenate([[0], 1 + np.searchsorted(stops, network.rows[1:-1]), [self.size - 1]])
        self.network, self.style = network, "directed"
        self.entries: dict[str, list[Any]] = {"cuts": [], "neighbourhoods": []}
        self._indices: dict[Any, int] = {}
        self.loads = [own[0].name for own in network.loads]

    def index(self, table: str, key: Any, describe: Any) -> int:
        """`describe` gives the entry, if the table does not hold it yet."""
        if (table, key) not in self._indices:
            self._indices[table, key] = len(self.entries[table])
            self.entries[table].append(describe())
        return self._indices[table, key]

    def named(self, nodes: Any) -> list[int]:
        return self.nodes[list(nodes)].tolist()

    def as_set(self, nodes: Any) -> str:
        return f"{sum(1 << node for node in self.named(nodes)):x}"

    def by_terms(self, values: list[Any], missing: Any) -> list[Any]:
        """From one value for each of the network's kinds. The proof counts those that reach no stop too."""
        network = self.network
        known = {kind.vehicle.terms: value for kind, value in zip(network.kinds, values, strict=True)}
        return [
            known.get(terms, missing)
            for terms in dict.fromkeys(v.terms for v in network.instance.vehicle_types)
        ]

    def spread(self, values: np.ndarray) -> list[int]:
        """For each of the proof's nodes, with 0 where the network has none."""
        spread = np.zeros(self.size, np.int64)
        spread[self.nodes[: len(values)]] = values
        return spread.tolist()


class Evidence(ABC):
    """Duals that bound a subproblem."""

    bound: float
    order = 0  # in which it was recorded

    @property
    def nbytes(self) -> int:
        """About how much memory it keeps."""
        return 0

    @abstractmethod
    def written(self, tables: Tables, slack: float) -> dict[str, Any]:
        """As a step of a proof, rounded so that its bound rises by less than `slack`."""

    def shared(self) -> Evidence | None:
        """What the other search has of it, once it is given the arcs that are left."""
        return self


class Split(ABC):
    @abstractmethod
    def written(self, tables: Tables) -> dict[str, Any]: ...


@dataclass(eq=False)
class Entry:
    """One subproblem. With a bound and no evidence, it follows from the steps alone."""

    journal: Journal
    bound: float = math.inf
    evidence: Evidence | None = None
    bounded_at: int = 0  # only the steps before this are needed for the bound
    steps: list[Evidence] = field(default_factory=list)
    published: int = 0  # at a root: the other search may rely on so many of the steps
    split: Split | None = None
    children: tuple[Entry, ...] = ()

    def bound_by(self, bound: float, evidence: Evidence | None) -> None:
        if bound < self.bound:
            self.journal.nbytes += _bytes_of(evidence) - _bytes_of(self.evidence)
            self.bound, self.evidence, self.bounded_at = bound, evidence, next(self.journal.counter)

    def narrow_by(self, evidence: Evidence) -> None:
        evidence.order = next(self.journal.counter)
        self.journal.nbytes += evidence.nbytes
        self.steps.append(evidence)

    def publish(self) -> None:
        self.published = len(self.steps)

    def divide(self, split: Split) -> tuple[Entry, ...]:
        self.split, self.children = split, (Entry(self.journal), Entry(self.journal))
        return self.children


def _bytes_of(evidence: Evidence | None) -> int:
    return evidence.nbytes if evidence else 0


class Journal:
    def __init__(self, with_trees: bool = True) -> None:
        """Without trees, it takes only the bounds that a checker replays at any size."""
        self.with_trees = with_trees
        self.roots: list[Entry] = []  # one for each method
        self.outright_roots: list[Entry] = []  # those of them that need no arcs
        self.counter = itertools.count(1)
        self.nbytes = 0  # of its evidence; threads may miscount a little

    def new_root(self, all_rewards: float, outright: bool = False) -> Entry:
        self.roots.append(root := Entry(self, all_rewards))
        if outright:
            self.outright_roots.append(root)
        return root


def shift_for(grid: float, largest: float) -> int:
    """The fewest bits after the point that are as fine as `grid`, unless `largest` would not fit then."""
    finest = 51 - math.frexp(largest)[1]
    return finest if grid <= 0 else min(1 - math.frexp(min(grid, largest or 1.0))[1], finest)
