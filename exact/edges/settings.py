"""Which parts of branch-and-cut are in use."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    neighbours: int = 5  # the LP begins with each node's edges to so many; the others are priced
    extra_cuts: bool = True  # those that no whole solution needs
    fixing: bool = True
    tours: bool = True  # from fractional solutions
    sweep_after: float = 0.25  # seconds; the tree closes easy instances sooner
    sweep_edges: float = 4  # for each stop; a graph with more is taken to be too wide


DEFAULTS = Settings()
