"""Results as files: exports, pictures and reports."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any

from top.formats.export import Plans, as_csv, as_geojson, as_json
from top.formats.files import write_atomically
from top.formats.gpx import as_gpx
from top.formats.solutions import as_solution, read_solution, solution_file
from top.formats.targets import check_targets
from top.formats.text import fault
from top.problem.errors import InputError, quoted
from top.problem.instance import Instance
from top.problem.result import Progress, Result
from top.problem.transfers import transfer_warnings
from validation.routes import check_routes

REPORT_FORMATS = {
    "html": ".html",
    "csv": ".csv",
    "markdown": ".md",
    "md": ".md",
    "latex": ".tex",
    "tex": ".tex",
}
_REPORT_COLUMNS = ("instance", "heuristic", "reward", "bound", "gap", "claim", "verdict", "proof", "seconds")
_ON_EARTH = {".geojson": "GeoJSON", ".gpx": "GPX"}
Target = str | os.PathLike[str]


def export(instance: Instance, result: Any, path: Target) -> None:
    """Write a plan: ``.html`` or ``.xlsx`` for people, or ``.json``, ``.csv``, ``.geojson`` or ``.gpx``.

    `result` is a `Result`, or anything else that `check` takes. That is rechecked, and refused if invalid.
    A bound or status that it states cannot be rechecked, so it is left out.
    """
    check_targets(_inputs(instance, result), [(Path(path), "the export")])
    if not isinstance(result, Result):
        checked = _rechecked(instance, result)
        if checked.now:
            cause = "its times follow from an earlier plan, and cannot be rechecked; export the Result itself"
            raise InputError(f"{instance.name}: {cause}")
        status = "unknown" if checked.reward is None else "feasible"
        result = replace(checked, status=status, bound=None, history=[])
    write_export(Path(path), [(instance, result)])


def _inputs(instance: Instance, solution: Any) -> list[Any]:
    is_file = isinstance(solution, str | os.PathLike)
    return [*instance.files, solution_file(solution, instance)] if is_file else list(instance.files)


def check_export(path: Path, instances: Iterable[Instance]) -> None:
    """Raise now, rather than after a long solve, if the export is not possible."""
    if path.suffix.lower() not in _EXPORTS:
        raise fault(path, None, f"an export must end in {', '.join(_EXPORTS)}")
    for instance in instances:
        if (kind := _ON_EARTH.get(path.suffix.lower())) and not instance.geographic:
            raise fault(
                path, None, f"{kind} needs latitude and longitude, which {quoted(instance.name)} lacks"
            )


def write_export(path: Path, plans: Plans) -> None:
    check_export(path, (instance for instance, _ in plans))
    write_atomically(path, _EXPORTS[path.suffix.lower()](plans))


def _as_page(plans: Plans) -> str:
    from top.report.plan_page import plan_page

    return plan_page(plans)


def _as_workbook(plans: Plans) -> bytes:
    from top.report.plan_workbook import plan_workbook

    return plan_workbook(plans)


_EXPORTS: dict[str, Callable[[Plans], str | bytes]] = {
    ".html": _as_page,
    ".xlsx": _as_workbook,
    ".csv": as_csv,
    ".json": as_json,
    ".geojson": as_geojson,
    ".gpx": as_gpx,
}


def picture_kind(path: Path) -> str:
    if path.suffix.lower() not in (".png", ".svg"):
        raise InputError(f"{path}: a picture must end in .png or .svg")
    return path.suffix.lower()[1:]


def plot(instance: Instance, solution: Any, path: Target) -> None:
    """Draw a solution as ``.png`` or ``.svg``: the routes and, for a result, reward and bound against time.

    `solution` is anything that `check` takes. It is rechecked, and refused if invalid.
    """
    from top.report.plot import draw

    kind = picture_kind(Path(path))
    check_targets(_inputs(instance, solution), [(Path(path), "the picture")])
    write_atomically(Path(path), draw(instance, _rechecked(instance, solution), kind))


def _rechecked(instance: Instance, solution: Any) -> Result:
    """Everything but bound and history is recomputed."""
    from top.api.remarks import obstacles
    from top.problem.network import Network

    routes, _, _, vehicles = as_solution(solution, instance)
    if vehicles and len(vehicles) == len(routes):
        vehicles = list(compress(vehicles, routes))
    routes = [route for route in routes if route]
    is_file = isinstance(solution, str | os.PathLike)
    data = read_solution(solution_file(solution, instance), instance) if is_file else solution
    data = data.to_dict() if isinstance(data, Result) else data if isinstance(data, dict) else {}
    check, unsolved = (
        check_routes(instance, routes, vehicles=vehicles),
        not routes and data.get("status") in ("infeasible", "unknown"),
    )
    if not check.valid and not unsolved:
        raise InputError(f"{instance.name}: the solution is invalid: {check.violations[0]}")
    try:
        bound, seconds = (
            None if data.get("bound") is None else float(data["bound"]),
            float(data.get("seconds", 0)),
        )
        history = [Progress(float(t), r and float(r), b and float(b)) for t, r, b in data.get("history", [])]
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{instance.name}: the solution's bound, seconds or history are not numbers"
        ) from None
    if bound is not None and bound < check.reward and not unsolved:
        raise InputError(
            f"{instance.name}: the routes collect {check.reward:g}, above the stated bound {bound:g}"
        )
    visited, network = {instance.row_of(stop) for route in routes for stop in route}, Network(instance)
    return Result(
        instance=instance.name,
        status=data["status"] if unsolved else "optimal" if bound == check.reward else "feasible",
        reward=None if unsolved else check.reward,
        bound=bound,
        routes=routes,
        lengths=check.lengths,
        arrivals=check.arrivals,
        starts=check.starts,
        loads=check.loads,
        breaks=check.breaks,
        leaves=check.leaves,
        vehicles=vehicles if instance.fleet else None,
        ignored=list(instance.ignored) or None,
        pinned=bool(data.get("pinned")) or None,
        now=str(data["now"]) if data.get("now") else None,
        notes=list(transfer_warnings(instance, vehicles)),
        seconds=seconds,
        method=solution.method if isinstance(solution, Result) else "",
        seed=0,
        skipped=[instance.ids[row] for row in instance.stops if row not in visited],
        unreachable=[instance.ids[row] for row in network.unreachable],
        obstacles=obstacles(network),
        units=instance.units,
        history=history,
    )


def write_report(folder: Target, path: Target | None = None, *, format: str | None = None) -> Path:
    """Report on a run folder, and return the file's path.

    `format` is ``html``, ``csv``, ``markdown`` or ``latex``; by default the ending of `path` decides. The
    default path is ``report.html``, or the like, in the folder.
    """
    from top.report import submissions, summary, tables
    from top.runs.store import Store

    format = format or (Path(path).suffix[1:].lower() if path else "html")
    if format not in REPORT_FORMATS:
        raise InputError(f"a report is html, csv, markdown (.md) or latex (.tex), not {quoted(format)}")
    ending, records = REPORT_FORMATS[format], Store(Path(folder)).records()
    grouped = [(summary.set_of(r.result.instance, r.checksum), r.result) for r in records]
    totals = [table for table in (summary.verdict_table(grouped), summary.methods_table(grouped)) if table]
    instances = summary.instance_table([record.result for record in records], _REPORT_COLUMNS)
    if any(record.result.violations is not None for record in records):
        scores = [submissions.Score.of(record.result, record.checksum) for record in records]
        instances = instances.joined(submissions.instance_table(scores))
        totals.insert(0, submissions.set_table(scores))
    if ending == ".html":
        from top.report.page import page

        text = page(Path(folder).resolve().name, records, totals, instances)
    elif ending == ".csv":
        text = tables.csv(instances)
    else:
        text = "\n".join(map(tables.markdown if ending == ".md" else tables.latex, [instances, *totals]))
    target = Path(path) if path else Path(folder, "report" + ending)
    check_targets((Store(Path(folder)).path(r.result.instance) for r in records), [(target, "the report")])
    write_atomically(target, text)
    return target
