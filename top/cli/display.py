"""Results for people, on the terminal."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, TypeVar

from top.cli.terminal import SAID, say, show_table, write, write_wrapped
from top.formats.export import Plans
from top.problem.errors import InputError
from top.problem.instance import Instance
from top.problem.itinerary import itineraries
from top.problem.result import Result
from top.problem.times import show_duration, show_length, show_time
from top.problem.values import Id
from top.report import submissions, summary
from top.report.handout import changes_of

if TYPE_CHECKING:
    from top import Explanation

T = TypeVar("T")
_LISTED_STOPS = 300
_NAMED_STOPS, _BEST_STOPS = 20, 5  # of more stops left out, only the most rewarding are named
_NAMED_INSTANCES = 10  # a note that more share is shown once
_COLUMNS = {
    "solve": "instance,status,reward,mean,runs,iterations,seconds",
    "exact": "instance,status,reward,bound,gap,method,proof,seconds",
    "verify": "instance,heuristic,reward,bound,root bound,claim,known optimum,verdict,proof,seconds",
}
#: The columns of `verify` that go, in this order, if the terminal is too narrow.
_OPTIONAL = ("root bound", "heuristic", "seconds", "known optimum")


def attempt(action: Callable[..., T], *arguments: Any, **options: Any) -> T | None:
    """Report bad input and return None, so that a batch can go on."""
    try:
        return action(*arguments, **options)
    except InputError as error:
        say(f"error: {error}")
        return None


def show_results(command: str, plans: Plans, with_routes: bool) -> None:
    results = [result for _, result in plans]
    unused = set() if any(result.proof for result in results) else {"proof"}
    unused |= set() if any(result.runs for result in results) else {"mean", "runs"}
    table = summary.instance_table(
        results, [name for name in _COLUMNS[command].split(",") if name not in unused]
    )
    show_table(table, _OPTIONAL if command == "verify" else None)
    line = write_wrapped if command == "verify" else write
    if command == "verify":
        _show_verdicts(plans)
        _show_submissions([plan for plan in plans if plan[1].violations is not None])
    elif command == "exact" and len(results) > 1:
        write()
        write(f"{sum(map(summary.proved, results))} of {len(results)} proved.")
    for instance, result in plans if with_routes else ():
        _show_plan(instance, result, line)
    for instance, result in (plan for plan in plans if plan[1].changes):
        write()
        _show_changes(instance, result)
    _show_notes(plans, line)


def show_explanation(instance: Instance, explanation: Explanation) -> None:
    write(str(explanation))
    if (result := explanation.result) is None:
        return
    if result.changes:
        _show_changes(instance, result)
    _show_notes([(instance, result)], write)


def _show_changes(instance: Instance, result: Result) -> None:
    for kind, stops in changes_of(instance, result).items():
        more = f" and {len(stops) - _NAMED_STOPS:,} more" * (len(stops) > _NAMED_STOPS)
        write(f"{kind.title()}: {'; '.join(stops[:_NAMED_STOPS]) or 'none'}{more}")


def _show_verdicts(plans: Plans) -> None:
    if sources := sorted({result.published_by for _, result in plans if result.published_by}):
        write_wrapped(f"Known optima are from {'; '.join(sources)}.")
    write()
    show_table(
        summary.verdict_table([(summary.set_of(i.name, i.checksum), result) for i, result in plans]), ()
    )


def _show_submissions(plans: Plans) -> None:
    if not (scores := [submissions.Score.of(result, instance.checksum) for instance, result in plans]):
        return
    for table in (submissions.instance_table(scores), submissions.set_table(scores)):
        write()
        show_table(table, ())
    if violations := [(result.instance, text) for _, result in plans for text in result.violations or ()]:
        write()
    for name, text in violations:
        write_wrapped(f"{name}: INVALID solution: {text}")


def _show_notes(plans: Plans, line: Callable[[str], None]) -> None:
    """Most of those from reading have gone to standard error already."""
    concerned = defaultdict(list)
    for _, result in plans:
        for note in result.notes:
            if note not in SAID:
                concerned[note].append(result.instance)
    if concerned:
        write()
    for note, names in concerned.items():
        for subject in names if len(names) <= _NAMED_INSTANCES else [f"{len(names)} instances"]:
            line(f"{subject}: {note}")


def _show_plan(instance: Instance, result: Result, line: Callable[[str], None]) -> None:
    brief, units = sum(map(len, result.routes)) > _LISTED_STOPS, result.units
    for plan in itineraries(instance, result):
        used = f"{show_duration(plan.length, units)} of {show_length(plan.vehicle.budget, units)}"
        write()
        line(f"{result.instance}, vehicle {plan.title}: {len(plan.rows)} stop(s), {used}")
        if plan.leaves is not None:
            line(f"Latest departure: {show_time(plan.leaves, units, down=True)}")
        if not brief:
            show_table(summary.itinerary_table(instance, plan))
    unreachable = set(result.unreachable)
    groups = defaultdict(list, {"Left out": [stop for stop in result.skipped if stop not in unreachable]})
    for stop, obstacle in zip_longest(result.unreachable, result.obstacles or []):
        groups[
            "Left out, and unreachable for any vehicle" + (f", since {obstacle}" if obstacle else "")
        ].append(stop)
    if brief or result.skipped:
        write()
    for title, stops in groups.items():
        if stops:
            line(f"{title}: {_summed_up(instance, stops)}")
    if brief or max(map(len, groups.values())) > _NAMED_STOPS:
        line("--export or --json lists every stop.")


def _summed_up(instance: Instance, stops: Sequence[Id]) -> str:
    if len(stops) <= _NAMED_STOPS:
        return ", ".join(map(instance.label_of, instance.rows_of(stops)))
    rows = sorted(instance.rows_of(stops), key=lambda row: -instance.rewards[row])
    best = ", ".join(f"{instance.label_of(row)} ({instance.rewards[row]:g})" for row in rows[:_BEST_STOPS])
    return f"{len(stops):,} stops worth {math.fsum(instance.rewards[rows]):,.12g}; the best are {best}"
