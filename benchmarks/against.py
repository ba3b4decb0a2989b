"""Plain problems in this checkout beside another: first-use compilation, iterations and proofs.

The two take turns, each with a new cache. Times are of the processor, and the least of the rounds.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

#: It runs in each checkout, so it uses nothing but the public interface.
_MEASURE = """
import json, time, top

def seconds(solver, pattern, **options):
    instances = [top.read(name) for name in top.find(pattern)]
    started = time.process_time()
    for instance in instances:
        solver(instance, workers=1, **options)
    return time.process_time() - started

print(json.dumps({
    "the first solve": seconds(top.solve, "p5.2.d", iterations=1),
    "the first exact": seconds(top.exact, "p5.2.d"),
    "200,000 iterations on p4.3.p": seconds(top.solve, "p4.3.p", iterations=200_000),
    "200,000 iterations on pr1002-gen3-50": seconds(top.solve, "pr1002-gen3-50", iterations=200_000),
    "proving p1.2.*": seconds(top.exact, "p1.2.*"),
    "proving p4.4.[f-k]": seconds(top.exact, "p4.4.[f-k]"),
    "proving p7.3.[k-n]": seconds(top.exact, "p7.3.[k-n]"),
    "proving kroA1*-gen3-50": seconds(top.exact, "kroA1*-gen3-50"),
}))
"""


def measure(checkout: Path, cache: str) -> dict[str, float]:
    environment = os.environ | {"PYTHONPATH": str(checkout), "TOP_CACHE": cache}
    command = [sys.executable, "-c", _MEASURE]
    done = subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
    return json.loads(done.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    rounds: dict[Path, list[dict[str, float]]] = {
        arguments.other.resolve(): [],
        Path(__file__).parent.parent: [],
    }
    for _ in range(arguments.rounds):
        for checkout, figures in rounds.items():
            with tempfile.TemporaryDirectory() as cache:
                figures.append(measure(checkout, cache))
    other, ours = ({task: min(each[task] for each in runs) for task in runs[0]} for runs in rounds.values())
    print("| | the other | this one | change |")
    for task, before in other.items():
        print(f"| {task} | {before:.2f} s | {ours[task]:.2f} s | {ours[task] / before - 1:+.0%} |")


if __name__ == "__main__":
    main()
