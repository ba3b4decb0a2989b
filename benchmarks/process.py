"""Wall times of whole `top` processes: start-up, and a batch on one and two cores."""

from __future__ import annotations

import statistics
import subprocess
import sys
import time


def seconds(arguments: str) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "top", *arguments.split()], check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> None:
    seconds("compile")
    for arguments in ("--help", "solve p5.2.d", "exact p1.2.* --workers 1"):
        print(
            f"{statistics.median(seconds(arguments) for _ in range(3)):6.2f} s  top {arguments}", flush=True
        )
    batch = "solve p5.3.[g-z] --iterations 600000 --workers"
    one, two = (seconds(f"{batch} {workers}") for workers in (1, 2))
    print(f"{one:6.2f} s  top {batch} 1\n{two:6.2f} s  with 2 workers: {one / two:.2f} times as fast")


if __name__ == "__main__":
    main()
