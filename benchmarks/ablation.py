"""Table 5 of Kim, Li and Johnson (2013): one ALNS run on each instance, with each improvement step off."""

from __future__ import annotations

import argparse
import statistics
from pathlib import Path

import top

VARIANTS = {
    "all steps": top.AlnsSettings(),
    "no local search": top.AlnsSettings(local_search=False),
    "no shift": top.AlnsSettings(shift=False),
    "no replacement": top.AlnsSettings(replacement=False),
}


def run(name: str, variant: str, out: Path | None) -> top.Result:
    folder = out / variant.replace(" ", "-") if out else None
    options = {"algorithm": "alns", "alns": VARIANTS[variant], "workers": 1}
    (outcome,) = top.run_batch("solve", [top.read(name)], out=folder, **options)
    if outcome.result is None or outcome.result.interrupted:
        raise SystemExit(outcome.error or "interrupted")
    return outcome.result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="p4.*")
    parser.add_argument("--out", type=Path, help="a folder to resume from")
    arguments = parser.parse_args()
    benchmarks = top.benchmarks(arguments.pattern)
    results = {(b, variant): run(b.name, variant, arguments.out) for b in benchmarks for variant in VARIANTS}
    print(f"{'':16} at best-known  shortfall  seconds a run")
    for variant in VARIANTS:
        short = [max(0, b.best_known - results[b, variant].reward) for b in benchmarks]
        seconds = statistics.fmean(results[b, variant].seconds for b in benchmarks)
        print(f"{variant:16} {short.count(0):7} of {len(short)} {sum(short):10g} {seconds:14.1f}")


if __name__ == "__main__":
    main()
