"""Kill a run with SIGKILL at a random moment, resume it, and check its folder; 20 times over."""

from __future__ import annotations

import argparse
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import top
from top.runs.store import Store

PATTERN = "p5.[34].[f-m]"


def trial(folder: Path, delay: float | None) -> tuple[int, float]:
    """Kill after `delay`, if given, and resume. Return how many results the kill left, and the time taken."""
    command = [sys.executable, "-m", "top", "solve", PATTERN, "--iterations", "40000", "--out", str(folder)]
    left = 0
    if delay is not None:
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            time.sleep(delay)
            process.kill()
        left = len(list(folder.glob("*.json")))
    started = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    seconds, names = time.perf_counter() - started, top.find(PATTERN)
    assert sorted(path.name for path in folder.glob("*.json")) == [f"{name}.json" for name in names]
    for name in names:
        record = Store(folder).load(top.read(name))  # this rechecks the routes
        assert record is not None and len(record.attempts) == 1, f"{name} was solved twice"
    return left, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20)
    trials, rng = parser.parse_args().trials, random.Random(0)
    with tempfile.TemporaryDirectory() as base:
        seconds = min(trial(Path(base, name), None)[1] for name in ("warm-up", "timing"))
        left = [trial(Path(base, str(number)), rng.uniform(0.1, 1) * seconds)[0] for number in range(trials)]
    print(
        f"{trials} of {trials} resumed runs are complete and valid.",
        f"Results in place at the kills: {sorted(left)}",
    )


if __name__ == "__main__":
    main()
