"""What a plan to hand out says, whether as a page or as a workbook."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from top.problem.errors import listed
from top.problem.instance import Instance
from top.problem.itinerary import Itinerary, Step, itineraries
from top.problem.result import WARNING, Result, show, show_gap
from top.problem.times import SECONDS, show_length, show_time

#: The columns of an itinerary, each with the kind of its cells.
COLUMNS = {
    "no.": "number",
    "stop": "text",
    "arrives": "time",
    "waits": "duration",
    "starts": "time",
    "stays": "duration",
    "leaves": "time",
    "opens": "time",
    "closes": "time",
    "load": "number",
    "reward": "number",
    "remark": "text",
}


def kind_of(column: str) -> str:
    """Each named load has a column, such as "load (kg)"."""
    return COLUMNS.get(column.partition(" ")[0], "text")


def in_order(columns: Iterable[str]) -> list[str]:
    return sorted(dict.fromkeys(columns), key=lambda name: list(COLUMNS).index(name.partition(" ")[0]))


class Day(NamedTuple):
    """One vehicle's part."""

    name: str
    summary: str
    rows: list[list[Any]]  # None is an empty cell
    nodes: list[int | None]  # of each row; None for a break
    itinerary: Itinerary


class LeftOut(NamedTuple):
    stop: str
    reward: float
    why: str
    node: int


class Handout(NamedTuple):
    title: str
    units: str
    statements: list[str]  # what the plan collects, and how good that is
    warnings: list[str]
    changes: dict[str, list[str]]  # to an earlier plan
    clock: str  # what its times mean, where they are not times of day
    columns: list[str]
    days: list[Day]
    left_out: list[LeftOut]  # the most rewarding first
    notes: list[str]


def handout(instance: Instance, result: Result) -> Handout:
    plans = itineraries(instance, result)
    cells = [list(_rows(instance, plan, _news(result))) for plan in plans]
    columns = in_order(
        name for rows in cells for _, row in rows for name, cell in row.items() if cell is not None
    )
    days = [
        Day(
            plan.title,
            _summary(instance, plan),
            [[row.get(name) for name in columns] for _, row in rows],
            [node for node, _ in rows],
            plan,
        )
        for plan, rows in zip(plans, cells, strict=True)
    ]
    return Handout(
        title=result.instance,
        units=result.units,
        statements=[
            *_collected(instance, result),
            _standing(result),
            *_limits(result),
            *result.contradictions,
        ],
        warnings=[note for note in result.notes if note.startswith(WARNING)],
        changes=changes_of(instance, result),
        clock=_clock(instance),
        columns=columns,
        days=days,
        left_out=left_out(instance, result),
        notes=[note for note in result.notes if not note.startswith(WARNING)],
    )


def _collected(instance: Instance, result: Result) -> list[str]:
    if result.reward is None:
        return []
    served, total = (
        sum(map(len, result.routes)),
        instance.base_reward + math.fsum(instance.rewards[instance.stops]),
    )
    return [
        f"This plan serves {served:,} of {len(instance.stops):,} stops with {len(result.routes):,} of "
        f"{instance.vehicles:,} vehicles, and collects a reward of {show(result.reward)} out of {total:.12g}."
    ]


def _standing(result: Result) -> str:
    if result.status == "infeasible":
        return "There is no plan: it is proved that the required stops cannot all be served."
    if result.reward is None:
        return "No plan that serves all required stops was found. It is not known whether there is one."
    if result.status == "optimal" and result.optimal_within:
        return f"It is optimal: no plan collects more than {result.optimal_within:.2g} beyond it."
    if result.status == "optimal":
        return "It is optimal: it is proved that no plan collects more, so the gap is 0%."
    if result.bound is None:
        return "A better plan may exist. The gap is not known without a bound, which 'top exact' gives."
    return (
        f"A better plan may exist, but none collects more than {show(result.bound)}: "
        f"the gap is at most {result.bound - result.reward:.10g}, or {show_gap(result)}."
    )


def _limits(result: Result) -> Iterator[str]:
    if result.restricted:
        kept = ["its stops stay with their vehicles and days"] * bool(result.pinned)
        kept += [f"the visits before {result.now} stand"] * bool(result.now)
        yield f"That is given the earlier plan: {', and '.join(kept)}."
    if result.ignored:
        yield f"It ignores the rule of {listed(result.ignored, 12)}."


def changes_of(instance: Instance, result: Result) -> dict[str, list[str]]:
    """The stops that were added, dropped and moved, by name, and with their vehicles."""
    names = [name if isinstance(name, str) else f"vehicle {name}" for name in result.drivers]
    driver = {stop: name for name, route in zip(names, result.routes, strict=True) for stop in route}

    def named(stop: Any) -> str:
        name = str(stop) if (row := instance.row_of(stop)) is None else instance.label_of(row)
        return name + (f" to {driver[stop]}" if stop in driver else "")

    return {kind: list(map(named, stops)) for kind, stops in (result.changes or {}).items()}


def _news(result: Result) -> dict[str, str]:
    changes = result.changes or {}
    return {str(stop): kind for kind in ("added", "moved") for stop in changes.get(kind, ())}


def _clock(instance: Instance) -> str:
    if instance.units not in SECONDS:
        return f"All times and lengths are in {instance.units}."
    return (
        ""
        if instance.on_clock
        else "Times are hours and minutes after leaving; --departs gives times of day."
    )


def _summary(instance: Instance, plan: Itinerary) -> str:
    length, budget = (show_length(value, instance.units) for value in (plan.length, plan.vehicle.budget))
    if not plan.rows:
        return f"No stop: straight from its start to its end, {length} of {budget}"
    reward = math.fsum(instance.rewards[plan.rows])
    text = f"{len(plan.rows):,} stop(s), reward {reward:.12g}, {length} of {budget}"
    if plan.leaves is None:
        return text
    leaves = show_time(plan.leaves, instance.units, down=True)
    return f"{text}. Latest departure: {leaves}, which ends it no later"


def _rows(
    instance: Instance, plan: Itinerary, news: dict[str, str]
) -> Iterator[tuple[int | None, dict[str, Any]]]:
    for number, step in enumerate(plan.steps):
        if (begins := step.break_start) is not None:
            yield (
                None,
                {
                    "starts": begins,
                    "stays": plan.break_length,
                    "leaves": begins + plan.break_length,
                    "remark": "break",
                },
            )
        is_done = number <= (plan.done or 0)
        yield (
            step.row,
            _cells(instance, number, step, "done" if is_done else news.get(str(instance.ids[step.row]), "")),
        )


def _cells(instance: Instance, number: int, step: Step, news: str) -> dict[str, Any]:
    visited, (opens, closes) = step.role == "visited", step.window
    service = float(instance.service[step.row]) * visited
    remark = ", ".join(filter(None, ["required" * bool(instance.required[step.row]), news])) or None
    return {
        "no.": number if visited else None,
        "stop": str(instance.ids[step.row]),
        "arrives": None if step.role == "start" else step.arrival,
        "waits": step.waiting or None,
        "starts": step.start if visited and instance.timed else None,
        "stays": service or None,
        "leaves": None if step.role == "end" else step.start + service,
        "opens": opens or None,
        "closes": closes if closes < math.inf else None,
        **{f"load ({name})" if name else "load": load for name, load in step.loads.items() if visited},
        "reward": float(instance.rewards[step.row]) if visited else None,
        "remark": remark if visited else step.role,
    }


def left_out(instance: Instance, result: Result) -> list[LeftOut]:
    obstacles = result.obstacles or ["it is too far for the budget"] * len(result.unreachable)
    unreachable = dict(zip(result.unreachable, obstacles, strict=True))

    def why(stop: Any, reward: float) -> str:
        if stop in unreachable:
            return f"Out of reach: {unreachable[stop]}."
        if result.reward is None:
            return "There is no plan."
        if not reward:
            return "It has no reward."
        if result.status == "optimal":
            return "No room: no plan that serves it collects more."
        return "No room was found for it beside the stops that are served."

    rewards = instance.rewards[rows := instance.rows_of(result.skipped)].tolist()
    stops = [
        LeftOut(str(s), r, why(s, r), row) for s, r, row in zip(result.skipped, rewards, rows, strict=True)
    ]
    return sorted(stops, key=lambda stop: -stop.reward)
