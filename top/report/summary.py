"""The tables that the terminal and every kind of report show, as plain cells."""

from __future__ import annotations

import math
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from top.catalog.published import benchmarks, identify, proved_counts
from top.problem.details import heading_for
from top.problem.instance import Instance
from top.problem.itinerary import Itinerary, Step
from top.problem.result import Result, show, show_gap, show_status
from top.problem.times import show_duration, show_time
from validation.verdicts import VERDICTS

T = TypeVar("T")
OTHER = "other"
_NAME_WIDTH = 24
_VERDICTS = (
    "Confirmed: found = claim = bound. Reached: found = claim < bound. Open: found < claim \u2264 bound. "
    "Refuted: bound < claim. Improved: found > claim."
)
_PUBLISHED_COUNTS = (
    "Published counts are for whole sets, at 7,200 s an instance (Orlis: 3,600 s) on other machines. "
    "Sources: arXiv 2001.00858v1, Table 8; for Orlis, Hammami 2020, section 2."
)


class Table(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]
    numeric: set[str]  # the headings of columns that hold figures
    legend: str = ""

    def joined(self, other: Table) -> Table:
        """With the columns that it lacks, of a table with as many rows."""
        new = [k for k, heading in enumerate(other.headings) if heading not in self.headings]
        rows = [row + [more[k] for k in new] for row, more in zip(self.rows, other.rows, strict=True)]
        headings = self.headings + [other.headings[k] for k in new]
        return Table(self.title, headings, rows, self.numeric | other.numeric)


def set_of(name: str, checksum: str) -> str:
    benchmark = identify(name, checksum)
    return benchmark.set if benchmark else OTHER


def proved(result: Result) -> bool:
    return result.status in ("optimal", "infeasible")


def verdict_of(result: Result) -> str:
    return "CONTRADICTION" if result.contradictions else result.verdict or "-"


def instance_table(results: Sequence[Result], headings: Sequence[str]) -> Table:
    def cells(result: Result) -> dict[str, str]:
        return {
            "instance": result.instance,
            "status": show_status(result),
            "heuristic": show(result.heuristic),
            "reward": show(result.reward),
            "mean": "-" if result.mean is None else f"{result.mean:.6g}",
            "runs": str(len(result.runs or [1])),
            "root bound": show(result.root_bound),
            "bound": show(result.bound),
            "gap": show_gap(result),
            "claim": show(result.claim),
            "known optimum": show(result.published_optimum),
            "verdict": verdict_of(result),
            "proof": {None: "-", "bound": "bound replayed"}.get(result.proof, "replayed"),
            "method": result.method,
            "iterations": "-" if result.iterations is None else str(result.iterations),
            "seconds": f"{result.seconds:.2f}",
        }

    words = {"instance", "status", "verdict", "proof", "method"}
    rows = [[row[heading] for heading in headings] for row in map(cells, results)]
    return Table("Instances", list(headings), rows, set(headings) - words)


def itinerary_table(instance: Instance, plan: Itinerary) -> Table:
    """It has the columns that the instance gives a meaning. Without a time of day, times are durations."""
    units, show_moment = instance.units, show_time if instance.on_clock else show_duration
    loads = {name: f"load ({name})" if name else "load" for name in instance.nodes.demands}
    names = instance.details[heading] if (heading := heading_for("name", instance.details)) else ()

    def cells(step: Step) -> Iterator[dict[str, str]]:
        if step.break_start is not None:
            times = (
                show_time(time, units) for time in (step.break_start, step.break_start + plan.break_length)
            )
            yield {"start": show_time(step.break_start, units), "window": "-".join(times), "reward": "break"}
        window = "-".join(show_time(time, units) if 0 < time < math.inf else "" for time in step.window)
        yield {
            "stop": str(instance.ids[step.row]),
            "name": textwrap.shorten(names[step.row], _NAME_WIDTH, placeholder="...") if names else "",
            "arrival": show_moment(step.arrival, units),
            "waiting": show_duration(step.waiting, units) if step.waiting else "",
            "start": "" if step.role == "end" else show_time(step.start, units),
            "window": "" if window == "-" else window,
            "reward": show(instance.rewards[step.row]) if step.role == "visited" else step.role,
        } | {heading: f"{step.loads[name]:.10g}" for name, heading in loads.items()}

    headings = [
        "stop",
        *["name"] * bool(names),
        "arrival",
        *["waiting", "start", "window"] * instance.timed,
        *loads.values(),
        "reward",
    ]
    rows = [[row.get(heading, "") for heading in headings] for step in plan.steps for row in cells(step)]
    return Table("", headings, rows, set(headings) - {"stop", "name"})


def by_set(results: Iterable[tuple[str, T]]) -> dict[str, list[T]]:
    groups = defaultdict(list)
    for family, result in results:
        groups[family].append(result)
    return dict(
        sorted(groups.items(), key=lambda item: (item[0] == OTHER, not item[0].startswith("p"), item[0]))
    )


def verdict_table(results: Sequence[tuple[str, Result]]) -> Table:
    """Totals by set. Chao's stand beside the number that Boussier, Feillet and Gendreau proved of each."""
    groups, sizes = by_set(results), Counter(benchmark.set for benchmark in benchmarks().values())
    if len(groups) > 1:
        groups["total"] = [result for _, result in results]
    rows = []
    for family, group in groups.items():
        counts = Counter(result.verdict for result in group)
        figures = [len(group), sum(map(proved, group)), *(counts[verdict] for verdict in VERDICTS)]
        rows.append([family, *map(str, figures)])
    headings, boussier = ["set", "instances", "proved", *VERDICTS], proved_counts()["Boussier 2007"]
    if covered := groups.keys() & sizes.keys() & boussier.keys():
        headings.append("Boussier 2007 proved")
        for family, row in zip(groups, rows, strict=True):
            row.append(f"{boussier[family]} of {sizes[family]}" if family in covered else "-")
    return Table("Verdicts by set", headings, rows, set(headings[1:]), _VERDICTS)


def methods_table(results: Sequence[tuple[str, Result]]) -> Table | None:
    """Our proofs on Chao's sets beside those of the published methods. None if no such set was run."""
    sizes = Counter(benchmark.set for benchmark in benchmarks().values() if benchmark.collection == "chao")
    groups = {family: group for family, group in by_set(results).items() if family in sizes}
    if not groups:
        return None
    ours = {
        "instances in the set": dict(sizes),
        "instances in this run": {family: len(group) for family, group in groups.items()},
        "proved in this run": {family: sum(map(proved, group)) for family, group in groups.items()},
    }
    lines = {
        name: counts | {"total": sum(counts.values())} for name, counts in ours.items()
    } | proved_counts()
    columns = [*sorted(sizes), "total"]
    rows = [[name, *(str(counts.get(column, "-")) for column in columns)] for name, counts in lines.items()]
    return Table(
        "Proved, beside published methods", ["method", *columns], rows, set(columns), _PUBLISHED_COUNTS
    )
