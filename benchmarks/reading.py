"""The time and memory that it takes to read a large matrix, in each form. Each is read by a fresh process."""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import TextIO

import numpy as np

_READ = """
import resource, sys, time, top
started = time.perf_counter()
instance = top.read(sys.argv[1], matrix=sys.argv[2], vehicles=1, budget=1)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000)
"""


def rows(size: int):
    """Seconds, to one decimal."""
    rng = np.random.default_rng(0)
    return (rng.uniform(0, 9000, size).round(1).tolist() for _ in range(size))


def write_square(file: TextIO, size: int) -> None:
    """The ids are in the reverse of the table's order."""
    ids = [f"s{k}" for k in reversed(range(size))]
    print("", *ids, sep=",", file=file)
    for name, row in zip(ids, rows(size), strict=True):
        print(name, ",".join(map(str, row)), sep=",", file=file)


def write_osrm(file: TextIO, size: int) -> None:
    file.write('{"code": "Ok", "durations": [')
    file.writelines("," * bool(k) + json.dumps(row) for k, row in enumerate(rows(size)))
    file.write("]}")


def write_list(file: TextIO, size: int) -> None:
    file.write("from,to,seconds\n")
    for tail, row in enumerate(rows(size)):
        file.writelines(f"s{tail},s{head},{travel}\n" for head, travel in enumerate(row))


FORMS = {"square": write_square, "osrm": write_osrm, "list": write_list}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=5000)
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=FORMS)
    arguments = parser.parse_args()
    size = arguments.nodes
    print(f"The array takes {8 * size * size / 1e6:.0f} MB.\n| form | file | seconds | peak memory |")
    with tempfile.TemporaryDirectory() as folder:
        stops, matrix = Path(folder, "stops.csv"), Path(folder, "matrix")
        stops.write_text("id,reward\n" + "".join(f"s{k},{k}\n" for k in range(size)))
        for form in arguments.forms:
            with open(matrix, "w") as file:
                FORMS[form](file, size)
            done = subprocess.run(
                [sys.executable, "-c", _READ, stops, matrix], capture_output=True, check=True
            )
            seconds, memory = map(float, done.stdout.split())
            print(
                f"| {form} | {matrix.stat().st_size / 1e6:.0f} MB | {seconds:.1f} | {memory:.0f} MB |",
                flush=True,
            )


if __name__ == "__main__":
    main()
