"""What recording a proof adds to a solve, the replay aside. Each instance is solved both ways in turn."""

from __future__ import annotations

import argparse
import tempfile

import top

SAMPLE = (
    "p4.2.k p4.3.n p5.3.x p7.2.o p7.3.q p7.4.s kroB150-gen3-50 rat195-gen2-50 gr229-gen2-50 ts225-gen3-50 "
    "eil101c_m2 gil262a_m4 rc201_m2 pr02_m3 b4_481_8_75_100"
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=SAMPLE.split())
    times = []
    for name in parser.parse_args().instances:
        with tempfile.TemporaryDirectory() as folder:
            results = [top.exact(top.read(name), workers=1, proof=proof) for proof in (None, folder)]
        times.append([result.seconds for result in results])
        without, recorded = times[-1]
        print(
            f"{name:18}{without:6.1f} s{recorded:6.1f} s{recorded / without:6.2f}  {results[1].proof}",
            flush=True,
        )
    without, recorded = map(sum, zip(*times, strict=True))
    print(f"{'all':18}{without:6.1f} s{recorded:6.1f} s{recorded / without:6.2f}")


if __name__ == "__main__":
    main()
