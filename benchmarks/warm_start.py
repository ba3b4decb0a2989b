"""The arc model with either heuristic's routes and with none, side by side. The heuristic's time counts."""

from __future__ import annotations

import argparse

import top

STARTS = {"alns": {"algorithm": "alns"}, "hybrid": {"algorithm": "hybrid"}, "cold": {"warm_start": False}}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["p1.2.*", "p2.*"])
    for pattern in parser.parse_args().patterns:
        results: dict[str, list[top.Result]] = {start: [] for start in STARTS}
        for instance in map(top.read, top.find(pattern)):
            for start, options in STARTS.items():
                results[start].append(top.exact(instance, method="mip", time_limit=120, workers=1, **options))
        cold = sum(result.seconds for result in results["cold"])
        for start, runs in results.items():
            proved, times = sum(r.status == "optimal" for r in runs), [r.seconds for r in runs]
            print(
                f"{pattern} {start}: {proved} of {len(runs)} proved in {sum(times):.1f} s,",
                f"{sum(times) / cold:.2f} of cold; at most {max(times):.1f} s",
                flush=True,
            )


if __name__ == "__main__":
    main()
