"""The arc model with and without the heuristic's routes, side by side."""

from __future__ import annotations

import argparse

import top


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["p1.2.*", "p2.*"])
    for pattern in parser.parse_args().patterns:
        pairs = []
        for name in top.find(pattern):
            options = {"method": "mip", "time_limit": 120, "workers": 1}
            pairs.append([top.exact(top.read(name), warm_start=warm, **options) for warm in (True, False)])
        for label, results in zip(("warm", "cold"), zip(*pairs, strict=True), strict=True):
            proved, times = sum(r.status == "optimal" for r in results), [r.seconds for r in results]
            print(
                f"{pattern} {label}: {proved} of {len(results)} proved",
                f"in {sum(times):.1f} s, at most {max(times):.1f} s",
                flush=True,
            )


if __name__ == "__main__":
    main()
