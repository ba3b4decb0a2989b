"""Count what a run folder proved, beside the published methods, and sum up the gaps that it left."""

from __future__ import annotations

import argparse
import statistics
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import top
from top.report import summary, tables
from top.runs.store import Record, Store


def print_beside_published(records: list[Record], times: list[float]) -> None:
    """Only for Chao's instances."""
    rows = []
    for seconds in times:
        timed = [
            (
                summary.set_of(r.result.instance, r.checksum),
                r.result if r.result.seconds <= seconds else replace(r.result, status="feasible"),
            )
            for r in records
        ]
        if not (table := summary.methods_table(timed)):
            return
        rows.append([f"top, {seconds:g} s", *table.rows[2][1:]])
    print(tables.markdown(table._replace(rows=[table.rows[1], *rows, *table.rows[3:]])))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--within", type=float, nargs="+", default=[1, 10, 120])
    arguments = parser.parse_args()
    records = Store(arguments.folder).records()
    print_beside_published(records, arguments.within)
    results, gaps = [record.result for record in records], defaultdict[str, list[float]](list)
    refuted = []
    for result in results:
        benchmark = top.benchmarks(result.instance)[0]
        best_known = benchmark.best_known
        if result.bound < best_known:
            refuted.append(result.instance)
        for name, reward in (
            ("our routes", result.reward),
            ("the published value, or our routes if higher", max(best_known, result.reward)),
            ("the best routes known to us", max(benchmark.best_value, result.reward)),
        ):
            gaps[name].append(result.bound / reward - 1 if reward else 0.0)
        if result.status != "optimal" or result.reward > best_known:
            print(f"{result.instance}: {result.reward} to {result.bound}; best-known {best_known:g}")
    print(f"{sum(result.status == 'optimal' for result in results)} of {len(results)} are proved.")
    for name, values in gaps.items():
        print(f"Bounds above {name}: median {statistics.median(values):.2%}, at most {max(values):.2%}.")
    print(f"Bounds below a best-known value: {', '.join(refuted) or 'none'}.")
    print(f"The longest run took {max(result.seconds for result in results):.2f} s.")


if __name__ == "__main__":
    main()
