"""What each mechanism of the hybrid search and of the two exact searches earns: a small sample without it.

Each runs in a process of its own, in which a constant or a function is replaced. Kernels keep the constants
that they were compiled with, so those of an iteration are compiled anew.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import top
from benchmarks.generators import town_instance
from benchmarks.territories import named_territory
from exact.edges.cuts import Cuts
from heuristics.hybrid.annealing.settings import PLAIN, ROUTING


class Sample(NamedTuple):
    names: str
    seconds: float
    seeds: int = 1
    method: str = ""  # of an exact search


SAMPLES = {
    "small": Sample("p4.2.q p4.3.p p7.2.q p4.4.q rat195_gen3_m3 gr229_gen2_m4 pr264_gen2_m4", 0.3, 4),
    "large": Sample("towns3000-60-m6 towns5000-20-m1 towns10000-25-m4 pr2392-gen3-50", 2, 2),
    "windows": Sample("r107_m3 rc203_m2 pr04_m3 pr13_m4", 0.5, 3),
    "capacities": Sample("b7_361_6_150_200 b8_433_8_150_200 b4_481_8_75_100", 1, 2),
    "routes": Sample("p4.4.k p4.3.i p7.3.m p7.4.q p5.3.r p1.2.p r105_m2 pr01_m2", 3, 1, "routes"),
    "routes with windows": Sample("r107_m3 rc103_m3 pr04_m1 pr07_m3 r202_m1 c104_m2 pr02_m2", 8, 1, "routes"),
    "routes in clusters": Sample("p6.3.l p6.2.k p3.3.p p3.2.m cmt101c_m3 bier127_gen3_m4", 8, 1, "routes"),
    "routes in towns": Sample("trip100-2 trip100-3 trip100-5 week150-2 week150-6", 40, 1, "routes"),
    "routes on trips": Sample(
        " ".join(f"trip40-{seed}" for seed in range(1, 13)) + " pr02_m4 pr08_m4", 15, 1, "routes"
    ),
    "routes on full trips": Sample("trip40-33 trip40-54 trip40-135 trip40-140", 30, 1, "routes"),
    "one route in clusters": Sample(
        "pr107-gen2-50 pr136-gen2-50 pr144-gen3-50 pr152-gen3-50 d198-gen2-50 pr226-gen3-50", 8, 1, "edges"
    ),
    "edges": Sample(
        "p4.2.h p7.2.k p5.2.y kroB150-gen3-50 rat195-gen2-50 pr124-gen3-50 pr76-gen3-50", 3, 1, "edges"
    ),
}


def _no_cuts(support: Any, *_: Any) -> Cuts:
    return Cuts.none(support.graph.size)


_ITERATION, _HYBRID = "heuristics.hybrid.annealing", "heuristics.hybrid"
_SEPARATOR, _NODE = "exact.edges.separation.separator", "exact.routes.tree.processing"
_PRICER, _GENERATION = "exact.routes.pricing.pricer", "exact.routes.master.column_generation"
#: For each mechanism: its sample, and what is replaced by what.
MECHANISMS: dict[str, tuple[str, str, Any]] = {
    "second draw of a centre": ("small", f"{_ITERATION}.anneal.SECOND_DRAW", 0.0),
    "offers elsewhere": (
        "small",
        f"{_HYBRID}.breeding.evolution.first_settings",
        lambda _: PLAIN._replace(elsewhere=0.0),
    ),
    "forced insertion": ("small", f"{_ITERATION}.anneal.FORCE", 0.0),
    "lenient insertion": ("small", f"{_ITERATION}.recreate.LENIENCE", 0.0),
    "2-opt and tail swaps": ("small", f"{_ITERATION}.recreate.SHORTEN_NEIGHBOURS", 0),
    "long strings": ("small", f"{_ITERATION}.ruin.LONG_CHANCE", 0.0),
    "crossing in the pool": ("small", f"{_HYBRID}.breeding.evolution.FRESH", 1.0),
    "recombination": ("small", f"{_HYBRID}.breeding.evolution.Evolution._recombine", lambda *_: None),
    "levels": ("large", f"{_HYBRID}.search.can_coarsen", lambda _: False),
    "thinning": ("large", f"{_HYBRID}.drafting.drafts.thinned", lambda _, tour, *__: tour),
    "direct drafts": ("large", f"{_HYBRID}.drafting.race.DIRECT_EVERY", 1),
    "route mixes": ("large", f"{_HYBRID}.drafting.race.MIXES", 0.0),
    "trials on a middle level": ("large", f"{_HYBRID}.drafting.drafts.TRIAL_NODES", 0),
    "breeding": ("large", f"{_HYBRID}.generation.breed", lambda _, parents, price, *__: (parents[0], price)),
    "second breeding": (
        "large",
        f"{_HYBRID}.generation.Generation._rebred",
        lambda _, __, routes, price: (routes, price),
    ),
    "anchors on long legs": ("large", f"{_ITERATION}.survey.WORTH_A_LOOK", math.inf),
    "neighbours in time": ("windows", "heuristics.neighbours._timed_gaps", lambda _, a, b, travel: travel),
    "settings for loads": ("capacities", f"{_HYBRID}.breeding.evolution.settings_for", lambda _: ROUTING),
    "merits and the core": ("capacities", f"{_ITERATION}.run.focus", lambda g, *_: g),
    "subset-row cuts": ("routes", f"{_NODE}.CUTS_A_ROUND", 0),
    "subtour cuts on routes": ("routes in clusters", f"{_NODE}.separate_borders", lambda *_: []),
    "splits on regions": ("routes in towns", "exact.routes.tree.regions.LEAST_DOUBT", 1.0),
    "splits on tallies": ("routes on trips", "exact.routes.tree.tallies.LEAST_DOUBT", 1.0),
    "early splits": ("routes on trips", "exact.routes.tree.processing.TALLY_GAIN", -1e18),
    "splits on whole visits": ("routes on full trips", "exact.routes.tree.tallies.NEARLY_WHOLE", -1.0),
    "shortlists": ("routes on trips", "exact.routes.tree.shortlists.SHARE", -1.0),
    "grown neighbourhoods": ("routes", f"{_NODE}.GROWN_MEMORY", 0),
    "enumeration": ("routes", f"{_NODE}.ENUMERATION_RATE", 0),
    "elimination and enumeration": ("routes", f"{_NODE}.Processor._reduce", lambda _: False),
    "smoothed duals": ("routes", f"{_GENERATION}._smoothing", lambda *_: 0.0),
    "rough beam": ("routes", f"{_GENERATION}.ROUGH_PASSES", 0),
    "completion bounds": ("routes", f"{_PRICER}.HEAVY", 1e18),
    "moving halfway point": ("routes with windows", f"{_PRICER}.HALFWAY_STEP", 0.0),
    "sweep": ("edges", "exact.edges.tree.search.can_sweep", lambda _: False),
    "blossom cuts": ("edges", f"{_SEPARATOR}.blossom_cuts", _no_cuts),
    "conflict cuts": ("edges", f"{_SEPARATOR}.conflict_cuts", _no_cuts),
    "reward cuts": ("one route in clusters", f"{_SEPARATOR}.reward_cuts", _no_cuts),
    "cuts of the mean": ("edges", f"{_SEPARATOR}.Separator._of_mean", lambda *_: {}),
    "splits on entries": ("edges", "exact.edges.tree.branching._regions", lambda *_: []),
    "fixing": ("edges", "exact.edges.tree.processing.Processor._narrow", lambda *_: None),
    "routes from the LP": ("edges", "exact.board.Board.suggest", lambda *_: None),
}
_COMPILED_IN = ("anneal.", "recreate.", "ruin.")


def _instance(name: str) -> top.Instance:
    if name.startswith(("trip", "week")):
        shape, seed = name.rsplit("-", 1)
        return named_territory(shape, int(seed))
    if not name.startswith("towns"):
        return top.read(name)
    from benchmarks.large import TOWNS

    return next(each for shape in TOWNS if (each := town_instance(*shape)).name == name)


def _figures(sample: Sample, first_seed: int) -> list[float]:
    """Rewards of the heuristic. For a search, seconds to a proof, of which an open instance counts double."""
    figures = []
    for instance in map(_instance, sample.names.split()):
        for seed in range(first_seed, first_seed + sample.seeds):
            options: dict[str, Any] = {"time_limit": sample.seconds, "seed": seed, "workers": 1}
            if sample.method:
                result = top.exact(instance, method=sample.method, **options)
                figures.append(result.seconds * (1 if result.status == "optimal" else 2))
            else:
                figures.append(top.solve(instance, **options).reward or 0.0)
    return figures


def _measure(name: str, seed: int) -> list[float]:
    """In a new process. The name is that of a mechanism, or of a sample for a run with all of them."""
    target = MECHANISMS[name][1] if name in MECHANISMS else ""
    recompiles = target.removeprefix(f"{_ITERATION}.").startswith(_COMPILED_IN)
    environment = os.environ | ({"TOP_CACHE": os.path.join(os.devnull, "none")} if recompiles else {})
    command = [sys.executable, "-m", __spec__.name, "--alone", "--seed", str(seed), name]
    return json.loads(subprocess.run(command, env=environment, capture_output=True, check=True).stdout)


def _run_alone(name: str, seed: int) -> None:
    if name in MECHANISMS:
        name, target, value = MECHANISMS[name]
        mock.patch(target, value).start()
    print(json.dumps(_figures(SAMPLES[name], seed)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(SAMPLES), help="samples or mechanisms")
    parser.add_argument("--seed", type=int, default=0, help="the first")
    parser.add_argument("--out", type=Path, help="a JSON file that keeps the figures, to resume from")
    parser.add_argument("--alone", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.alone:
        return _run_alone(arguments.names[0], arguments.seed)
    known = json.loads(arguments.out.read_text()) if arguments.out and arguments.out.exists() else {}

    def changes_without(name: str) -> list[float]:
        """The machine's speed drifts, so each gets a run with all mechanisms right beside it."""
        if (key := f"{name}, seed {arguments.seed}") not in known:
            runs = (_measure(each, arguments.seed) for each in (name, MECHANISMS[name][0]))
            known[key] = [math.log(off / on) for off, on in zip(*runs, strict=True)]
            if arguments.out:
                arguments.out.write_text(json.dumps(known))
        return known[key]

    print("| without | sample | change | its standard error |")
    for name, (sample, *_) in MECHANISMS.items():
        if name in arguments.names or sample in arguments.names:
            changes = changes_without(name)
            mean, error = statistics.fmean(changes), statistics.stdev(changes) / math.sqrt(len(changes))
            shown = "{:+.0%} time | {:.0%}" if SAMPLES[sample].method else "{:+.2%} reward | {:.2%}"
            print(f"| {name} | {sample} | {shown.format(math.expm1(mean), error)} |", flush=True)


if __name__ == "__main__":
    main()
