"""This checkout beside another: the first answers from an empty cache, and then iterations and proofs.

The machine's speed drifts, so for the latter the two take turns on each instance. Those times are of the
processor, and each instance counts with its median over the rounds.
"""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import top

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
_SERVER = """
import json, sys, time, top

for line in sys.stdin:
    solver, name, options = json.loads(line)
    instance = top.read(name)
    getattr(top, solver)(instance, time_limit=0)
    started = time.process_time()
    getattr(top, solver)(instance, workers=1, **options)
    print(time.process_time() - started, flush=True)
"""
_ITERATED = ("p4.3.p", "pr1002-gen3-50", "r107_m3", "b1_337_6_345_720")
_PROVED = ("p1.2.*", "p4.4.[f-k]", "kroA1*-gen3-50", "r10[1-5]_m2")


def _environment(checkout: Path, cache: Path | None) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(checkout)} | ({"TOP_CACHE": str(cache)} if cache else {})


def run(checkout: Path, cache: Path, *arguments: str) -> tuple[float, bytes]:
    """The wall time of Python with these arguments, and what it prints."""
    environment = _environment(checkout, cache)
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


def speeds(caches: dict[Path, Path | None], rounds: int) -> Iterator[tuple[str, list[float]]]:
    """Each task with its seconds in each checkout."""
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    servers = [
        subprocess.Popen(
            [sys.executable, "-c", _SERVER], cwd=checkout, env=_environment(checkout, cache), **pipes
        )
        for checkout, cache in caches.items()
    ]

    def seconds(server: Any, job: tuple) -> float:
        print(json.dumps(job), file=server.stdin)
        return float(server.stdout.readline())

    tasks = {
        f"100,000 iterations on `{name}`": [
            ("solve", name, {"iterations": 20_000, "seed": seed}) for seed in range(5)
        ]
        for name in _ITERATED
    }
    tasks |= {
        f"proving `{pattern}`": [("exact", name, {}) for name in top.find(pattern)] for pattern in _PROVED
    }
    for task, jobs in tasks.items():
        times = [[[seconds(server, job) for server in servers] for _ in range(rounds)] for job in jobs]
        yield (
            task,
            [sum(statistics.median(turn[k] for turn in job) for job in times) for k in range(len(servers))],
        )
    for server in servers:
        server.communicate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument(
        "--only-speed", action="store_true", help="use the usual cache, and time no first answers"
    )
    arguments = parser.parse_args()
    checkouts = [arguments.other.resolve(), Path(__file__).parent.parent]
    print("| | the other | this one | ratio |")

    def show(task: str, other: float, ours: float) -> None:
        print(f"| {task} | {other:.2f} s | {ours:.2f} s | {ours / other:.2f} |", flush=True)

    with tempfile.TemporaryDirectory() as folder:
        caches: dict[Path, Path | None] = dict.fromkeys(checkouts)
        if not arguments.only_speed:
            caches = {checkout: Path(folder, str(k)) for k, checkout in enumerate(checkouts)}
            other, ours = (
                first_answers(checkout, Path(folder, str(k))) for k, checkout in enumerate(checkouts)
            )
            for task in other:
                show(task, other[task], ours[task])
        for task, figures in speeds(caches, arguments.rounds):
            show(task, *figures)


if __name__ == "__main__":
    main()
