"""The benchmark's names, checksums and published values. Only the validator and reports read the values."""

from __future__ import annotations

import csv
import json
from functools import cache
from typing import Any, NamedTuple

from top.problem.folders import data_folder


class Benchmark(NamedTuple):
    """A benchmark instance and what has been published about it. data/README.md gives the sources."""

    name: str
    set: str
    nodes: int
    vehicles: int
    budget: float
    best_known: float  # the published value or, where there is none, that of our audit
    kim2013: float | None
    hard: bool
    proved_by: str | None  # who proved that `best_known` is optimal
    sha256: str  # of the file
    checksum: str  # of the content: `Instance.checksum`

    @property
    def collection(self) -> str:
        """``chao``, ``dang``, ``oplib``, ``toptw``, ``periodic`` or ``ctop``."""
        return "chao" if self.set[1:].isdigit() else self.set.partition("-")[0]

    @property
    def file(self) -> str:
        """The name of its file, without the ending. One with windows serves 1 to 4 vehicles."""
        return self.name.partition("_")[0] if self.collection in ("toptw", "periodic") else self.name

    @property
    def published(self) -> bool:
        """Whether `best_known` is a published value."""
        return self.collection != "periodic"

    @property
    def best_value(self) -> float:
        """The best value known to us: `best_known`, or that of our audit if it is higher."""
        return max(self.best_known, _audited_reward(self.name))


def _table(name: str) -> list[dict[str, str]]:
    with open(data_folder() / name, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@cache
def benchmarks() -> dict[str, Benchmark]:
    files = {row["instance"]: row for row in _table("manifest.csv")}
    return {
        (name := row["instance"]): Benchmark(
            name=name,
            set=files[name]["set"],
            nodes=int(files[name]["nodes"]),
            vehicles=int(files[name]["vehicles"]),
            budget=float(files[name]["budget"]),
            best_known=float(row["best_known"] or _audited_reward(name)),
            kim2013=float(row["kim2013"]) if row["kim2013"] else None,
            hard=row["hard"] == "1",
            proved_by=row["proved_by"] or None,
            sha256=files[name]["sha256"],
            checksum=files[name]["checksum"],
        )
        for row in _table("published.csv")
    }


@cache
def by_file() -> dict[str, Benchmark]:
    """One instance for each file."""
    return {benchmark.file: benchmark for benchmark in benchmarks().values()}


@cache
def by_checksum() -> dict[str, Benchmark]:
    return {benchmark.checksum: benchmark for benchmark in benchmarks().values()}


def identify(name: str, checksum: str) -> Benchmark | None:
    """The benchmark with this content. A name alone is not enough, since files get edited."""
    named = benchmarks().get(name)
    return named if named and named.checksum == checksum else by_checksum().get(checksum)


@cache
def proved_counts() -> dict[str, dict[str, int]]:
    """For each published exact method: how many instances it proves by set, and in "total"."""
    return {
        row["method"]: {key: int(count) for key, count in row.items() if count.isdigit() and key != "seconds"}
        for row in _table("proved_counts.csv")
    }


@cache
def audit() -> dict[str, dict[str, Any]]:
    """This project's own results, by instance."""
    with open(data_folder() / "audit.jsonl", encoding="utf-8") as file:
        return {record["instance"]: record for record in map(json.loads, file)}


def _audited_reward(name: str) -> float:
    return float(audit()[name]["reward"]) if name in audit() else 0.0
