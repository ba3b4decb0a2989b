"""A picture of the routes, and of reward and bound against time."""

from __future__ import annotations

import io
import logging
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from top.formats.text import printable
from top.problem.instance import Instance
from top.problem.itinerary import itineraries
from top.problem.result import Result, show, show_gap, show_status
from top.problem.times import show_length
from top.report import labels
from top.report.layout import COLOURS, colours, positions

log = logging.getLogger("top")
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_NAMED_NODES, _LEGEND_ROUTES = 40, 8
_VECTOR_NODES = 5000  # an SVG of more holds its dots as one image


def draw(instance: Instance, result: Result, kind: str, *, routes_only: bool = False) -> bytes:
    """Render as "png" or "svg". Names are never read as formulas."""
    size = len(instance.ids)
    names = [printable(instance.name_of(row))[:30] for row in range(size * (size <= _NAMED_NODES))]
    gap = "" if result.gap is None else f", gap {show_gap(result)}"
    stated = ", as stated" * (
        not result.method and result.status != "feasible"
    )  # by a file, and not rechecked
    name, status = (printable(text)[:80] for text in (result.instance, show_status(result)))
    title = f"{name}: reward {show(result.reward)}{gap} ({status}{stated})"
    style = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none", "font.size": 9}
    fonts = _fonts(result, kind, [title, *names, *map(printable, result.drivers)])
    with matplotlib.rc_context(style | {"font.family": fonts}), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        timed = len(result.history) > 1 and not routes_only
        figure = Figure(figsize=(11.5 if timed else 7.5, 6.2), dpi=110, layout="constrained")
        axes = figure.subplots(1, 1 + timed, width_ratios=[7, 4][: 1 + timed], squeeze=False)[0]
        points, sizes = _routes(axes[0], instance, result)
        if timed:
            _progress(axes[1], result)
        if not routes_only:
            figure.suptitle(title, fontsize=13)
        if names and (dropped := labels.place(axes[0], names, points, np.sqrt(sizes) / 2 + 1)):
            log.warning("%s: the picture has no room for %d name(s)", result.instance, dropped)
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind, metadata=_NO_METADATA if kind == "svg" else None)
    return buffer.getvalue()


def _fonts(result: Result, kind: str, texts: list[str]) -> list[str]:
    """An SVG's text is drawn by its viewer, with that one's fonts."""
    fonts, missing = labels.fonts_for(texts)
    if missing and kind != "svg":
        letters = "".join(sorted(missing)[:10])
        advice = "install one, or draw an .svg"
        log.warning(
            "%s: no font here has the letters %s, so the picture shows boxes; %s",
            result.instance,
            letters,
            advice,
        )
    return fonts


def _routes(axes: Any, instance: Instance, result: Result) -> tuple[np.ndarray, np.ndarray]:
    """Return the nodes' points, and the areas of their marks."""
    points, stretch = positions(instance)
    largest = min(220.0, 12000 / len(points))
    sizes = largest * (0.08 + instance.rewards / (instance.rewards[instance.stops].max(initial=0) or 1.0))
    unreachable = set(result.unreachable)
    for label, stops, look in (
        ("skipped", [s for s in result.skipped if s not in unreachable], {"color": "#c4c4c4"}),
        ("out of reach", result.unreachable, {"facecolor": "none", "edgecolor": "#999999", "linestyle": ":"}),
    ):
        if rows := instance.rows_of(stops):
            axes.scatter(*points[rows].T, s=sizes[rows], label=f"{label} (area: reward)", **look)
    plans = itineraries(instance, result)
    for plan, colour in zip(plans, colours(len(plans)), strict=True):
        rows, path = plan.rows, points[[step.row for step in plan.steps]]
        label = f"vehicle {printable(plan.name)[:30]}: {show_length(plan.length, result.units)}"
        label = label if len(result.routes) <= _LEGEND_ROUTES else ""
        axes.plot(*path.T, color=colour, linewidth=1.6 if len(points) < 500 else 0.6, label=label)
        axes.scatter(*points[rows].T, s=sizes[rows], color=colour, zorder=3, linewidths=0)
        arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 0, "mutation_scale": 16}
        axes.annotate("", path[:2].mean(axis=0), path[0], arrowprops=arrow)
    for dots in axes.collections:
        dots.set_rasterized(len(points) > _VECTOR_NODES)
    starts = {vehicle.start_row for vehicle in instance.vehicle_types}
    axes.scatter(*points[list(starts)].T, marker="s", s=70, color="black", zorder=4, label="start")
    if ends := list(instance.depots - starts):
        axes.scatter(*points[ends].T, marker="X", s=90, color="black", zorder=4, label="end")
    if required := [row for row in instance.stops if instance.required[row]]:
        sizes[required] = (np.sqrt(sizes[required]) + 6) ** 2
        ring = {"facecolor": "none", "edgecolor": "black", "marker": "s", "zorder": 4}
        axes.scatter(*points[required].T, s=sizes[required], label="required", **ring)
    sizes[list(instance.depots)] = 90
    if instance.coordinates is None:
        axes.set(xticks=[], yticks=[], xlabel="no coordinates: placed by travel time")
    else:
        axes.set(
            xlabel="longitude" if instance.geographic else "x",
            ylabel="latitude" if instance.geographic else "y",
        )
        axes.ticklabel_format(useOffset=False)
    axes.margins(0.08)
    axes.set_aspect(stretch, adjustable="datalim")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.09), ncols=3, frameon=False)
    return points, sizes


def _progress(axes: Any, result: Result) -> None:
    last = max(result.seconds, result.history[-1].seconds)
    seconds, rewards, bounds = np.array([*result.history, (last, result.reward, result.bound)], dtype=float).T
    for label, values, colour in (("bound", bounds, "#555555"), ("reward", rewards, COLOURS[0])):
        if np.isfinite(values).any():
            axes.step(seconds, values, where="post", color=colour, label=label, marker="o", markevery=[-1])
    if result.reward and rewards[0] == 0:  # the empty start would flatten the rest
        axes.set_ylim(bottom=0.9 * rewards[rewards > 0].min())
    axes.set(xlabel="seconds", ylabel="reward")
    axes.set_xlim(left=0)
    axes.grid(alpha=0.3)
    axes.locator_params(axis="x", nbins=5)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.09), ncols=2, frameon=False)
