"""Count what a run folder proved within given times, beside the published methods."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

import top
from top.report import summary, tables
from top.runs.store import Store


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--within", type=float, nargs="+", default=[1, 10, 120])
    arguments = parser.parse_args()
    records = Store(arguments.folder).records()
    rows = []
    for seconds in arguments.within:
        timed = [
            (
                summary.set_of(r.result.instance, r.checksum),
                r.result if r.result.seconds <= seconds else replace(r.result, status="feasible"),
            )
            for r in records
        ]
        table = summary.methods_table(timed)
        rows.append([f"top, {seconds:g} s", *table.rows[2][1:]])
    print(tables.markdown(table._replace(rows=[table.rows[1], *rows, *table.rows[3:]])))
    for result in (record.result for record in records):
        best_known = top.benchmarks(result.instance)[0].best_known
        if result.bound < best_known:
            raise SystemExit(f"{result.instance}: the bound {result.bound} is below the best-known value")
        if result.status != "optimal":
            print(
                f"{result.instance}: {result.reward} to {result.bound},",
                f"{result.bound / best_known - 1:.2%} above best-known",
            )
    print(
        "No bound is below a best-known value.",
        f"The longest run took {max(r.result.seconds for r in records):.2f} s.",
    )


if __name__ == "__main__":
    main()
