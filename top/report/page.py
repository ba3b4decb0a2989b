"""The self-contained HTML report."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from top.formats.text import on_one_line, printable
from top.report.layout import colours
from top.report.summary import Table, proved
from top.runs.store import Record

_WIDTH, _HEIGHT = 560, 200


def render(template: str, **values: Any) -> str:
    """One of this folder's templates, with every value escaped."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["printable"] = lambda text: printable(on_one_line(str(text)))
    return environment.get_template(template).render(values)


def page(title: str, records: Sequence[Record], totals: Sequence[Table], instances: Table) -> str:
    results = [record.result for record in records]
    used = {
        (name, version)
        for r in records
        for a in r.attempts
        for name, version in a.get("versions", {}).items()
    }
    return render(
        "page.html",
        title=title,
        results=results,
        proved=sum(map(proved, results)),
        replayed=sum(result.proof in ("optimal", "infeasible") for result in results),
        totals=totals,
        instances=instances,
        pictures=[_picture(record) for record in records],
        chart=_chart(sorted(result.seconds for result in results if proved(result)), len(results)),
        versions=", ".join(f"{name} {version}" for name, version in sorted(used)),
    )


def _picture(record: Record) -> dict[str, Any] | None:
    try:
        assert record.map is not None
        points = [f"{int(x)},{int(y)}" for x, y in record.map["points"]]
        place = dict(zip(map(str, record.map["ids"]), points, strict=True))
        ends = record.map.get("depots") or {"": [record.map["start"], record.map["end"]]}
        ends = {name: [points[row] for row in rows if row is not None] for name, rows in ends.items()}
        depots = list(dict.fromkeys(point for pair in ends.values() for point in pair))
        routes, lines = record.result.routes, []
        for name, route in zip(record.result.vehicles or [""] * len(routes), routes, strict=True):
            start, *end = ends[str(name)]
            lines.append([start, *(place[str(stop)] for stop in route), *end])
    except (AssertionError, AttributeError, LookupError, TypeError, ValueError):
        return None
    return {
        "stops": "".join(f"M{point}h0" for point in dict.fromkeys(points)),
        "depots": "".join(f"M{point}h0" for point in depots),
        "routes": list(zip(map(" ".join, lines), colours(len(lines)), strict=True)),
    }


def _chart(times: list[float], total: int) -> dict[str, Any] | None:
    """Instances proved against time, on a logarithmic scale."""
    if not times:
        return None
    low, high = -2, max(0, math.ceil(math.log10(max(times[-1], 0.01))))

    def x(seconds: float) -> float:
        return round(_WIDTH * (math.log10(max(seconds, 10.0**low)) - low) / (high - low), 1)

    def y(count: int) -> float:
        return round(_HEIGHT * (1 - count / total), 1)

    steps = "".join(f"H{x(seconds)}V{y(count)}" for count, seconds in enumerate(times, 1))
    return {
        "width": _WIDTH,
        "height": _HEIGHT,
        "path": f"M0,{_HEIGHT}{steps}H{_WIDTH}",
        "across": [(x(10.0**power), f"{10.0**power:g}") for power in range(low, high + 1)],
        "up": [(y(count), count) for count in range(0, total + 1, _round_step(total))],
    }


def _round_step(total: int) -> int:
    """The least of 1, 2, 5, 10 and so on that gives at most six steps."""
    return next(
        step for power in range(20) for digit in (1, 2, 5) if 6 * (step := digit * 10**power) >= total
    )
