"""This checkout beside another: the first answers from an empty cache, and then iterations and proofs.

The two take turns. The later times are of the processor, and the least of the rounds.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_TRIP = "-m top exact data/examples/trip.csv --fleet data/examples/days.csv --speed 20 --export {0}/plan.json"
_SITES = (
    "-m top exact data/examples/sites.csv --vehicles 2 --budget 3.5 --speed 30 "
    "--plot {0}/plan.png --export {0}/plan.html"
)
_DEMO = "-m top verify p5.2.[c-h] p6.3.[g-i] --workers 1"
#: These two run in each checkout. One that has no `compile_all` loads each of its parts.
_COMPILE = """
import top
from top.api.kernels import load_kernels

if hasattr(top, "compile_all"):
    top.compile_all()
else:
    for part in ("hybrid", "constrained", "alns", "routes", "proof"):
        load_kernels(part)
"""
_SPEED = """
import json, time, top

def seconds(solver, pattern, **options):
    instances = [top.read(name) for name in top.find(pattern)]
    solver(instances[0], time_limit=0)
    started = time.process_time()
    for instance in instances:
        solver(instance, workers=1, **options)
    return time.process_time() - started

figures = {}
for name in ("p4.3.p", "pr1002-gen3-50", "r107_m3", "b1_337_6_345_720"):
    figures[f"100,000 iterations on `{name}`"] = seconds(top.solve, name, iterations=100_000)
for pattern in ("p1.2.*", "p4.4.[f-k]", "kroA1*-gen3-50", "r10[1-5]_m2"):
    figures[f"proving `{pattern}`"] = seconds(top.exact, pattern)
print(json.dumps(figures))
"""


def run(checkout: Path, cache: Path, *arguments: str) -> tuple[float, bytes]:
    """The wall time of Python with these arguments, and what it prints."""
    environment = os.environ | {"PYTHONPATH": str(checkout), "TOP_CACHE": str(cache)}
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments], cwd=checkout, env=environment, capture_output=True, check=True
    )
    return time.perf_counter() - started, done.stdout


def first_answers(checkout: Path, scratch: Path) -> dict[str, float]:
    """It leaves a full cache in `scratch`."""
    examples = {
        "the manual's trip": _TRIP.format(scratch).split(),
        "then the README's table": _SITES.format(scratch).split(),
    }
    figures = {
        f"{name}, cache empty": run(checkout, scratch / "first", *each)[0] for name, each in examples.items()
    }
    figures["`make demo`, cache empty"] = run(checkout, scratch / "demo", *_DEMO.split())[0]
    figures["compiling everything"] = run(checkout, scratch, "-c", _COMPILE)[0]
    for name, each in examples.items():
        figures[f"{name.removeprefix('then ')}, cache full"] = min(
            run(checkout, scratch, *each)[0] for _ in range(2)
        )
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        caches = {
            arguments.other.resolve(): Path(folder, "other"),
            Path(__file__).parent.parent: Path(folder, "ours"),
        }
        figures = {checkout: first_answers(checkout, cache) for checkout, cache in caches.items()}
        for _ in range(arguments.rounds):
            for checkout, cache in caches.items():
                for task, seconds in json.loads(run(checkout, cache, "-c", _SPEED)[1]).items():
                    figures[checkout][task] = min(seconds, figures[checkout].get(task, seconds))
    other, ours = figures.values()
    print("| | the other | this one | ratio |")
    for task, before in other.items():
        print(f"| {task} | {before:.2f} s | {ours[task]:.2f} s | {ours[task] / before:.2f} |")


if __name__ == "__main__":
    main()
