"""Send Ctrl-C or SIGTERM at a random moment to runs of every method, and check how each one ends."""

from __future__ import annotations

import argparse
import json
import os
import random
import signal
import subprocess
import sys
import time

import psutil

import top

COMMANDS = [
    "exact p4.2.k --method mip --workers 1",
    "exact p5.3.n --method mip --no-warm-start",
    "verify p7.2.t --method mip --algorithm alns",
    "exact rd400_gen2_m2 --method mip --no-warm-start",
    "exact p4.2.k p5.2.v --method mip --workers 2",
    "exact p4.2.p --method routes",
    "exact rd400_gen1_m2",
    "exact pr299_gen2_m4",
    "exact pr1002-gen2-50 --method edges",
    "verify p4.2.q --cross-check --time-limit 16",
    "solve p4.2.q --time-limit 60",
    "solve p4.2.q --algorithm alns --time-limit 60",
]
ALLOWED_SECONDS = 2.0
#: By then every command has loaded its libraries and kernels, so it must have a result.
BEGUN_SECONDS = 5.0


def faults_of(result: dict) -> list[str]:
    check = top.check(top.read(result["instance"]), result)
    best_known = top.benchmarks(result["instance"])[0].best_known
    false_bound = result["bound"] is not None and result["bound"] < best_known
    return check.violations + ["the bound is below the best-known value"] * false_bound


def trial(arguments: str, delay: float, number: signal.Signals) -> tuple[float, int, list[str]]:
    """Return how long the command took to end, how many results it gave, and what was wrong."""
    command = [sys.executable, "-m", "top", *arguments.split(), "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, start_new_session=True, **pipes) as process:
        time.sleep(delay)
        helpers, sent = psutil.Process(process.pid).children(recursive=True), time.perf_counter()
        os.killpg(process.pid, number)
        output, errors = process.communicate()  # which waits for the helpers too, since they share a pipe
        seconds = time.perf_counter() - sent
    results = [json.loads(line) for line in output.splitlines()]
    _, alive = psutil.wait_procs(helpers, timeout=0.5)
    wrong = {
        f"exit status {process.returncode}": process.returncode != 130,
        "too slow": seconds > ALLOWED_SECONDS,
        "a traceback": "Traceback" in errors,
        "no result": delay > BEGUN_SECONDS and not results,
        "a process runs on": any(helper.status() != psutil.STATUS_ZOMBIE for helper in alive),
    }
    faults = [fault for fault, found in wrong.items() if found]
    return seconds, len(results), faults + [fault for result in results for fault in faults_of(result)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for algorithm in ("hybrid", "alns"):  # compile now
        top.exact(top.read("p5.2.d"), algorithm=algorithm)
    rng, outcomes = random.Random(arguments.seed), []
    for count in range(arguments.trials):
        command, delay = COMMANDS[count % len(COMMANDS)], rng.uniform(0.3, 12)
        number = rng.choice([signal.SIGINT, signal.SIGTERM])
        outcomes.append(outcome := trial(command, delay, number))
        seconds, results, faults = outcome
        print(f"{number.name:7} at {delay:4.1f} s: {seconds:.2f} s, {results} result(s)  {command}", *faults)
    times, results, faults = zip(*outcomes, strict=True)
    print(
        f"{faults.count([])} of {len(faults)} ended well, within {max(times):.2f} s;",
        f"{sum(map(bool, results))} had begun solving and gave a result.",
    )
    sys.exit(any(faults))


if __name__ == "__main__":
    main()
