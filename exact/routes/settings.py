"""Which parts of branch-price-and-cut are in use."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    neighbours: int = 4  # the size that ng-neighbourhoods start with
    cuts: bool = True
    borders: bool = True
    elimination: bool = True
    enumeration: int = 8_000_000  # the most partial routes to enumerate; it needs elimination


DEFAULTS = Settings()
