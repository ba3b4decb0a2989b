"""Merge run folders and replayed proofs into data/audit.jsonl, never losing a better reward or bound."""

from __future__ import annotations

import argparse
import json
import time
from pathlib import Path

import top
from top.catalog.published import audit
from top.formats.files import proof_path, write_atomically
from top.problem.folders import data_folder
from top.problem.result import FORMAT, plain
from top.runs.store import Store
from validation.verdicts import verdict


def entry(
    benchmark: top.Benchmark, folders: list[Path], replay_seconds: dict[str, float]
) -> dict[str, object]:
    instance, known = top.read(benchmark.name), audit().get(benchmark.name)
    records = [record for folder in folders if (record := Store(folder).load(instance))]
    candidates = [known] * bool(known) + [record.result.to_dict() for record in records]
    proof = None
    if (path := proof_path(data_folder() / "proofs", benchmark.name)).exists():
        started = time.perf_counter()
        if not (replayed := top.check_proof(instance, path)):
            raise SystemExit(f"{path}: {replayed.violations[0]}")
        replay_seconds[benchmark.name] = time.perf_counter() - started
        proof = "optimal" if replayed.status == "optimal" else "bound"
        candidates.append(json.loads(path.read_text()) | {"reward": replayed.reward})
    best = max(candidates, key=lambda candidate: candidate["reward"])
    bound = min(candidate["bound"] for candidate in candidates if candidate["bound"] is not None)
    if not top.check(instance, best) or best["reward"] > bound:
        raise SystemExit(f"{benchmark.name}: the results contradict each other")
    head = {"format": FORMAT, "instance": benchmark.name, "reward": best["reward"], "bound": bound}
    return head | {
        "verdict": verdict(benchmark.best_known, best["reward"], bound),
        "proof": proof,
        "routes": best["routes"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="*")
    folders, seconds = parser.parse_args().folders, dict[str, float]()
    audited = [b for collection in ("chao", "dang", "oplib-400") for b in top.benchmarks(collection)]
    entries = {benchmark: entry(benchmark, folders, seconds) for benchmark in audited}
    lines = [json.dumps(plain(item), separators=(",", ":")) + "\n" for item in entries.values()]
    write_atomically(data_folder() / "audit.jsonl", "".join(lines))

    columns = ("confirmed", "reached", "open", "refuted", "improved")
    print("| set | instances |", " | ".join(columns), "| replayable proofs |")
    for family in [*dict.fromkeys(benchmark.set for benchmark in entries), "chao"]:
        group = [item for b, item in entries.items() if family in (b.set, b.collection)]
        counts = [len(group), *(sum(item["verdict"] == name for item in group) for name in columns)]
        print(
            "|",
            family,
            "|",
            " | ".join(map(str, [*counts, sum(item["proof"] == "optimal" for item in group)])),
            "|",
        )
    for benchmark, item in entries.items():
        if item["verdict"] == "improved" or (
            benchmark.collection == "chao" and item["verdict"] != "confirmed"
        ):
            print(
                f"{benchmark.name}: best-known {benchmark.best_known:g},", item["reward"], "to", item["bound"]
            )
    if seconds:
        slowest = max(seconds, key=lambda name: seconds[name])
        print(
            f"{len(seconds)} proofs replayed in {sum(seconds.values()):.1f} s;",
            f"slowest: {slowest}, {seconds[slowest]:.1f} s",
        )


if __name__ == "__main__":
    main()
