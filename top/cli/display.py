"""Tables and messages for people. Users' text is shown as text, never as markup."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import Any, TypeVar

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from top.formats.text import printable
from top.problem.errors import InputError, StorageError
from top.problem.instance import Instance
from top.problem.itinerary import itineraries
from top.problem.result import Result
from top.problem.values import Id
from top.report import summary

T = TypeVar("T")
ERRORS = Console(stderr=True)
_LISTED_STOPS = 300
_NAMED_INSTANCES = 10  # a note that more share is shown once
_STYLES = dict.fromkeys(("optimal", "confirmed", "replayed"), "green")
_STYLES |= dict.fromkeys(("refuted", "improved", "CONTRADICTION", "infeasible"), "bold red")
_COLUMNS = {
    "solve": "instance,status,reward,mean,runs,iterations,seconds",
    "exact": "instance,status,reward,bound,gap,method,proof,seconds",
    "verify": "instance,heuristic,reward,bound,root bound,claim,published optimum,verdict,proof,seconds",
}


def say(message: str, style: str = "") -> None:
    """One line on standard error."""
    ERRORS.print(Text(printable(message), style), soft_wrap=True)


def write(line: str = "") -> None:
    print(printable(line))


def exit_status(error: Exception) -> int:
    return 2 if isinstance(error, InputError | StorageError | OSError) else 1


def attempt(action: Callable[..., T], *arguments: Any, **options: Any) -> T | None:
    """Report bad input and return None, so that a batch can go on."""
    try:
        return action(*arguments, **options)
    except InputError as error:
        say(f"error: {error}")
        return None


def show_table(table: summary.Table) -> None:
    """Never narrower than its content: a figure that is cut off would mislead."""
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in table.headings:
        shown.add_column(Text(heading), justify="right" if heading in table.numeric else "left", no_wrap=True)
    for row in table.rows:
        shown.add_row(
            *(Text(printable(cell), _STYLES.get(cell, "") if k else "") for k, cell in enumerate(row))
        )
    Console(width=10_000).print(shown)


def show_results(command: str, plans: Sequence[tuple[Instance, Result]], with_routes: bool) -> None:
    results = [result for _, result in plans]
    unused = set() if any(result.proof for result in results) else {"proof"}
    unused |= set() if any(result.runs for result in results) else {"mean", "runs"}
    show_table(
        summary.instance_table(results, [name for name in _COLUMNS[command].split(",") if name not in unused])
    )
    if command == "verify":
        write()
        show_table(
            summary.verdict_table([(summary.set_of(i.name, i.checksum), result) for i, result in plans])
        )
    elif command == "exact" and len(results) > 1:
        write()
        write(f"{sum(map(summary.proved, results))} of {len(results)} proved.")
    for instance, result in plans if with_routes else ():
        _show_plan(instance, result)
    if any(result.notes for result in results):
        write()
    concerned = defaultdict(list)
    for result in results:
        for note in result.notes:
            concerned[note].append(result.instance)
    for note, names in concerned.items():
        for subject in names if len(names) <= _NAMED_INSTANCES else [f"{len(names)} instances"]:
            write(f"{subject}: {note}")


def _show_plan(instance: Instance, result: Result) -> None:
    brief = sum(map(len, result.routes)) > _LISTED_STOPS
    for plan, route in zip(itineraries(instance, result), result.routes, strict=True):
        write()
        write(
            f"{result.instance}, vehicle {plan.name}: {len(route)} stop(s), "
            f"{plan.length:.6g} of {plan.vehicle.budget:g} {result.units}"
        )
        if not brief:
            show_table(summary.itinerary_table(instance, plan))
    unreachable = set(result.unreachable)
    if brief or result.skipped:
        write()
    _list("Left out", [stop for stop in result.skipped if stop not in unreachable])
    by_obstacle = defaultdict(list)
    for stop, obstacle in zip_longest(result.unreachable, result.obstacles or []):
        by_obstacle[obstacle].append(stop)
    for obstacle, stops in by_obstacle.items():
        _list(
            "Left out, and unreachable for any vehicle" + (f", since {obstacle}" if obstacle else ""), stops
        )
    if brief:
        write("--export or --json lists every stop.")


def _list(title: str, stops: list[Id]) -> None:
    if stops:
        more = f" and {len(stops) - 100} more" if len(stops) > 100 else ""
        write(f"{title}: {', '.join(map(str, stops[:100]))}{more}")
