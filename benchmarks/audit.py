"""Merge run folders and proofs into data/, never losing a better reward or bound, and sum the audit up.

Every stored proof is replayed.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import lzma
import resource
import time
from pathlib import Path
from typing import Any

import top
from top.catalog.namesakes import OUT_OF_REACH, REACHED, attainment, namesakes
from top.catalog.published import audit
from top.formats.files import proof_path, write_atomically
from top.formats.solutions import read_object
from top.problem.folders import data_folder
from top.problem.result import FORMAT, plain, show
from top.runs.store import Store
from validation.verdicts import VERDICTS, verdict

STORED = data_folder() / "proofs"
PACKED_ABOVE = 4000  # bytes: a smaller proof is stored as text


class Replays:
    """Replays each proof once. The file, if there is one, keeps the outcomes."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.known: dict[str, dict[str, Any]] = json.loads(path.read_text()) if path and path.exists() else {}

    def of(self, instance: top.Instance, path: Path) -> dict[str, Any]:
        key = hashlib.sha256(path.read_bytes()).hexdigest()
        if key not in self.known:
            started = time.perf_counter()
            if not (check := top.check_proof(instance, path)):
                raise SystemExit(f"{path}: {check.violations[0]}")
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
            self.known[key] = {
                "shows": "optimal" if check.status == "optimal" else "bound",
                "reward": check.reward,
                "seconds": time.perf_counter() - started,
                "peak": peak,
            }
            if self.path:
                self.path.write_text(json.dumps(self.known))
        return self.known[key]


def store_proof(benchmark: top.Benchmark, folder: Path) -> None:
    """If it claims optimality or refutes the published value, it replaces a stored one that is no better."""
    path, stored = proof_path(folder, benchmark.name), proof_path(STORED, benchmark.name)
    if not path.exists():
        return
    proof, text = read_object(path, benchmark.name), path.read_bytes()
    reward = top.check(top.read(benchmark.name), proof["routes"]).reward
    better_stored = stored.exists() and read_object(stored, benchmark.name)["bound"] < proof["bound"]
    if (proof["bound"] == reward or proof["bound"] < benchmark.best_known) and not better_stored:
        write_atomically(stored, lzma.compress(text) if len(text) > PACKED_ABOVE else text)


def entry(
    benchmark: top.Benchmark, folders: list[Path], replays: Replays
) -> tuple[dict[str, Any], dict | None]:
    """The line of the audit, and the replay of the instance's proof."""
    instance, known = top.read(benchmark.name), audit().get(benchmark.name)
    records = [record for folder in folders if (record := Store(folder).load(instance))]
    candidates, replay = [known] * bool(known) + [record.result.to_dict() for record in records], None
    if (path := proof_path(STORED, benchmark.name)).exists():
        replay = replays.of(instance, path) | {"name": benchmark.name, "bytes": path.stat().st_size}
        candidates.append(read_object(path, benchmark.name) | {"reward": replay["reward"]})
    bounds = [candidate["bound"] for candidate in candidates if candidate["bound"] is not None]
    if not bounds:
        raise SystemExit(f"{benchmark.name}: no run has a bound for it")
    best, bound = max(candidates, key=lambda candidate: candidate["reward"]), min(bounds)
    if not top.check(instance, {key: best[key] for key in ("routes", "reward")}) or best["reward"] > bound:
        raise SystemExit(f"{benchmark.name}: the results contradict each other")
    line = {"format": FORMAT, "instance": benchmark.name, "reward": best["reward"], "bound": bound}
    line |= {
        "verdict": verdict(benchmark.best_known, best["reward"], bound) if benchmark.published else None,
        "proof": replay and replay["shows"],
    }
    return line | {"routes": best["routes"]}, replay


def print_verdicts(lines: dict[top.Benchmark, dict[str, Any]]) -> None:
    print("| collection | instances | proved | with a proof |", " | ".join(VERDICTS), "|")
    for collection in dict.fromkeys(benchmark.collection for benchmark in lines):
        group = [line for benchmark, line in lines.items() if benchmark.collection == collection]
        proved = [
            sum(line["reward"] == line["bound"] for line in group),
            sum(line["proof"] == "optimal" for line in group),
        ]
        counts = [len(group), *proved, *(sum(line["verdict"] == name for line in group) for name in VERDICTS)]
        print("|", collection, "|", " | ".join(map(str, counts)), "|")
    print("\n| verdict | instance | published | our reward | our bound | proof |")
    for benchmark, line in lines.items():
        without_proof = line["reward"] == line["bound"] and not line["proof"]
        if line["verdict"] == "refuted" or without_proof:
            figures = " | ".join(map(show, (benchmark.best_known, line["reward"], line["bound"])))
            print(
                f"| {line['verdict']} | `{benchmark.name}` | {figures} | {'yes' if line['proof'] else 'no'} |"
            )


def print_namesakes(lines: dict[top.Benchmark, dict[str, Any]]) -> None:
    """For each published value of Cordeau's pr11 to pr20: our routes and bound on both files."""
    print("\n| case | published | the benchmark's file | the periodic file | reached on | out of reach on |")
    for pair in dict.fromkeys(filter(None, map(namesakes, lines))):
        value, files = pair[0].best_known, dict(zip(("benchmark", "periodic"), pair, strict=True))
        spans = [
            " to ".join(dict.fromkeys(show(audit()[b.name][k]) for k in ("reward", "bound"))) for b in pair
        ]
        states = [
            ", ".join(file for file, case in files.items() if attainment(value, case) == state)
            for state in (REACHED, OUT_OF_REACH)
        ]
        print("|", " | ".join([f"`{pair[0].name}`", show(value), *spans, *states]), "|")


def print_replays(replays: list[dict[str, Any]]) -> None:
    peak = max(replay["peak"] for replay in replays)
    slowest, seconds = max(replays, key=lambda replay: replay["seconds"]), sum(r["seconds"] for r in replays)
    print(
        f"\n{len(replays)} proofs take {sum(r['bytes'] for r in replays) / 1e6:.1f} MB and {seconds:.0f} s."
    )
    print(f"The slowest is {slowest['name']}, {slowest['seconds']:.0f} s. The peak memory is {peak:.1f} GB.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument(
        "--only", nargs="+", default=["*"], help="collections or globs; the others stay as they are"
    )
    parser.add_argument("--proofs", type=Path, help="a folder of new proofs")
    parser.add_argument("--out", type=Path, help="a JSON file that keeps the replays, to resume from")
    arguments = parser.parse_args()
    benchmarks, replays = (
        [b for pattern in arguments.only for b in top.benchmarks(pattern)],
        Replays(arguments.out),
    )
    for benchmark in benchmarks if arguments.proofs else ():
        store_proof(benchmark, arguments.proofs)
    entries = {benchmark: entry(benchmark, arguments.folders, replays) for benchmark in benchmarks}
    merged = audit() | {benchmark.name: line for benchmark, (line, _) in entries.items()}
    lines = (merged[benchmark.name] for benchmark in top.benchmarks() if benchmark.name in merged)
    text = "".join(json.dumps(plain(line), separators=(",", ":")) + "\n" for line in lines)
    write_atomically(data_folder() / "audit.jsonl", text)
    audit.cache_clear()
    for summary in (print_verdicts, print_namesakes):
        summary({benchmark: line for benchmark, (line, _) in entries.items()})
    if replayed := [replay for _, replay in entries.values() if replay]:
        print_replays(replayed)


if __name__ == "__main__":
    main()
