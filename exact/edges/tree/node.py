"""A subproblem of the search over edges."""

from __future__ import annotations

from dataclasses import dataclass

from exact.edges.domain import Domain
from exact.edges.lp.relaxation import Snapshot
from exact.evidence.journal import Entry


@dataclass(eq=False)
class Node:
    bound: float
    domain: Domain
    start: Snapshot | None = None  # the LP to go on from
    depth: int = 0
    entry: Entry | None = None  # in the journal

    @property
    def bytes(self) -> int:
        return 6 * len(self.domain.edges) + (self.start.bytes // 2 if self.start else 0)
