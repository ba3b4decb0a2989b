"""Compare every exact method with the optimum over all subsets, on random instances of 14 to 18 stops."""

from __future__ import annotations

import argparse
import json
import sys
from collections import Counter, defaultdict
from pathlib import Path

import top
from benchmarks.variants import EDGE_VARIANTS, ROUTE_VARIANTS, by_variant
from tests.larger_oracle import KINDS, judge, larger_instance, larger_optimum

MIP_STARTS = {
    "mip, ALNS": {"algorithm": "alns"},
    "mip, cold": {"warm_start": False},
    "mip, hybrid": {"algorithm": "hybrid"},
}


def trial(seed: int, seconds: float, with_mip: bool = True, edge_seconds: float | None = None) -> dict:
    """The default, and one configuration of each method. Kinds of instance and configurations take turns."""
    instance, turn, used = larger_instance(seed), seed // len(KINDS), set[str]()
    options = {"time_limit": seconds, "workers": 1}
    results = {"top.exact": top.exact(instance, **options)}
    for variants, limit in ((ROUTE_VARIANTS, seconds), (EDGE_VARIANTS, edge_seconds or seconds)):
        name = list(variants)[turn % len(variants)]
        results[name], parts = by_variant(instance, variants[name], limit)
        used.update(f"{results[name].method}: {part}" for part in parts)
    if with_mip:
        start = list(MIP_STARTS)[turn % len(MIP_STARTS)]
        results[start] = top.exact(instance, method="mip", **MIP_STARTS[start], **options)
    optimum = larger_optimum(instance)
    verdicts = {name: judge(instance, result, optimum) for name, result in results.items()}
    times = {name: result.seconds for name, result in results.items()}
    return {"seed": seed, "name": instance.name, "verdicts": verdicts, "seconds": times, "used": sorted(used)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=2, help="for each solve")
    parser.add_argument("--out", type=Path, help="a file of finished trials, to resume from")
    parser.add_argument("--no-mip", action="store_true", help="leave out the arc model, which takes longest")
    arguments = parser.parse_args()
    out, seeds = arguments.out, range(arguments.first, arguments.first + arguments.count)
    lines = out.read_text().splitlines() if out and out.exists() else []
    trials = {done["seed"]: done for done in map(json.loads, lines)}
    counts, used = defaultdict[str, Counter[str]](Counter), Counter[str]()
    for seed in seeds:
        if seed not in trials:
            trials[seed] = trial(seed, arguments.seconds, not arguments.no_mip)
            if out:
                with out.open("a") as file:
                    print(json.dumps(trials[seed]), file=file)
        used.update(trials[seed]["used"])
        for method, verdict in trials[seed]["verdicts"].items():
            counts[method][verdict] += 1
            if verdict != "agreed":
                print(f"{trials[seed]['name']}: {method} is {verdict}", flush=True)
    for method, count in sorted(counts.items()):
        print(f"{method:36} agreed {count['agreed']:5}  open {count['open']:4}  wrong {count['wrong']}")
    print("Parts used:", ", ".join(f"{part} {count}" for part, count in sorted(used.items())))
    sys.exit(any(count["wrong"] for count in counts.values()))


if __name__ == "__main__":
    main()
