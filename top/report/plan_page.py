"""A plan as one printable page that needs no other file."""

from __future__ import annotations

import re
from collections import Counter
from itertools import cycle
from typing import Any

from top.formats.export import Plans
from top.problem.instance import Instance
from top.problem.result import Result
from top.problem.times import show_duration, show_time
from top.report.handout import handout, kind_of
from top.report.layout import COLOURS
from top.report.page import render
from top.report.plot import draw

_LISTED = 60  # stops left out; the others are counted


def plan_page(plans: Plans) -> str:
    return render("plan.html", plans=[_section(*plan) for plan in plans])


def _section(instance: Instance, result: Result) -> dict[str, Any]:
    plan = handout(instance, result)
    kinds = list(map(kind_of, plan.columns))

    def shown(row: list[Any]) -> list[tuple[str, str]]:
        return [(_text(cell, kind, plan.units), kind) for cell, kind in zip(row, kinds, strict=True)]

    return plan._asdict() | {
        "picture": _inline(draw(instance, result, "svg", routes_only=True).decode()),
        "columns": list(zip(plan.columns, kinds, strict=True)),
        "days": [(day, colour, list(map(shown, day.rows))) for day, colour in zip(plan.days, cycle(COLOURS))],
        "left_out": plan.left_out[:_LISTED],
        "unlisted": Counter(stop.why for stop in plan.left_out[_LISTED:]),
    }


def _text(cell: Any, kind: str, units: str) -> str:
    if cell is None or kind == "text":
        return cell or ""
    if kind == "number":
        return f"{cell:.12g}"
    return (show_time if kind == "time" else show_duration)(cell, units)


def _inline(svg: str) -> str:
    """Inside a page, the picture needs no prologue and no namespaces."""
    tag, body = svg[svg.index("<svg") :].split(">", 1)
    return re.sub(r' (xmlns\S*|width|height)="[^"]*"', "", tag) + ">" + body
