"""Wall times of whole `top` processes: start-up, first-use compilation, and a batch on one and two cores."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
import time


def seconds(arguments: str, cache: str) -> float:
    started = time.perf_counter()
    command = [sys.executable, "-m", "top", *arguments.split()]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"TOP_CACHE": cache})
    return time.perf_counter() - started


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        for arguments in ("solve p5.2.d", "exact p5.2.d"):
            print(f"{seconds(arguments, cache):6.2f} s  top {arguments}, compiling", flush=True)
        for arguments in ("--help", "solve p5.2.d", "exact p1.2.* --workers 1"):
            print(
                f"{statistics.median(seconds(arguments, cache) for _ in range(3)):6.2f} s  top {arguments}",
                flush=True,
            )
        batch = "solve p5.3.[g-z] --iterations 600000 --workers"
        one, two = (seconds(f"{batch} {workers}", cache) for workers in (1, 2))
        print(f"{one:6.2f} s  top {batch} 1\n{two:6.2f} s  with 2 workers: {one / two:.2f} times as fast")


if __name__ == "__main__":
    main()
