"""The options that several commands share."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

Instances = Annotated[
    list[str],
    Argument(metavar="INSTANCE...", help="Files, benchmark names, or globs over either, such as 'p1.2.*'."),
]


@dataclass
class Problem:
    """How to read an instance: the arguments of `top.read`, but that some may be repeated."""

    vehicles: Annotated[list[int] | None, Option(help="How many routes there may be.")] = None
    budget: Annotated[
        list[str] | None,
        Option(metavar="LENGTH", help="Each vehicle's travel, service and waiting: 40, 8h, 210min or 3:30."),
    ] = None
    start: Annotated[
        list[str] | None, Option(metavar="ID", help="Where routes start. Default: the first row.")
    ] = None
    end: Annotated[list[str] | None, Option(metavar="ID", help="Where routes end. Default: the start.")] = (
        None
    )
    open: Annotated[bool, Option("--open", help="Routes end at their last stop.")] = False
    speed: Annotated[
        float | None, Option(help="Distance in a unit of time; km/h for latitude/longitude.")
    ] = None
    matrix: Annotated[Path | None, Option(metavar="FILE", help="Travel times: CSV, xlsx or JSON.")] = None
    matrix_unit: Annotated[
        str | None,
        Option(
            "--matrix-unit", "--travel-unit", metavar="s|min|h", help="That of the matrix, or of x and y."
        ),
    ] = None
    pass_through: Annotated[
        bool, Option("--pass-through", help="Routes may pass stops without serving them.")
    ] = False
    column: Annotated[
        list[str] | None, Option(metavar="FIELD=HEADING", help="The column for a field: reward=Revenue.")
    ] = None
    sheet: Annotated[
        list[str] | None, Option(metavar="NAME", help="The stops' worksheet; or matrix=NAME, fleet=NAME.")
    ] = None
    fleet: Annotated[Path | None, Option(metavar="FILE", help="Unequal vehicles, one in each row.")] = None
    departs: Annotated[
        list[str] | None, Option(metavar="TIME", help="When vehicles leave, such as 09:00.")
    ] = None
    finish_by_close: Annotated[
        bool, Option("--finish-by-close", help="Service must also end within the window.")
    ] = False
    capacity: Annotated[list[float] | None, Option(help="The most demand that one vehicle serves.")] = None
    max_stops: Annotated[list[int] | None, Option(help="The most stops on one route.")] = None
    tolerance: Annotated[
        float | None, Option(help="How far a budget, window or capacity may be exceeded.")
    ] = None
    truncate: Annotated[
        str | None, Option(metavar="N|none", help="Decimals of a leg, in a window benchmark.")
    ] = None
    data_dir: Annotated[Path | None, Option(metavar="DIR", help="Benchmark files. Default: $TOP_DATA.")] = (
        None
    )
    encoding: Annotated[str | None, Option(help="The code page of files that are not Unicode.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark, '.' or ',', where 1,234 is ambiguous.")] = (
        None
    )


@dataclass
class Run:
    """How to run a batch, and where its results go."""

    time_limit: Annotated[float | None, Option(min=0, metavar="S", help="Seconds for each instance.")] = None
    seed: Annotated[int, Option(min=0, help="For the heuristic.")] = 0
    workers: Annotated[int | None, Option(min=1, help="Cores to use in all. Default: all.")] = None
    start_from: Annotated[Path | None, Option(metavar="FILE", help="Begin from this solution.")] = None
    json: Annotated[bool, Option("--json", help="Print one JSON object a line, and nothing else.")] = False
    routes: Annotated[bool, Option("--routes", help="Show the routes for several instances too.")] = False
    out: Annotated[Path | None, Option(metavar="DIR", help="Save results here, and resume from here.")] = None
    export: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Write .html, .xlsx, .csv, .json or .geojson.")
    ] = None
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the routes as .png or .svg.")] = None
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None


@dataclass
class Proving:
    """The arguments of `top.exact`."""

    method: Annotated[str, Option(metavar="auto|routes|edges|mip", help="The exact method.")] = "auto"
    algorithm: Annotated[str, Option(metavar="hybrid|alns", help="The heuristic that supplies routes.")] = (
        "hybrid"
    )
    warm_start: Annotated[bool, Option(help="Let the heuristic supply routes.")] = True
    proof: Annotated[Path | None, Option(metavar="DIR", help="Write a proof that 'top check' replays.")] = (
        None
    )
    memory_limit: Annotated[float, Option(metavar="GB", help="For each instance being solved.")] = 4.0


@dataclass
class Alns:
    """The fields of `top.AlnsSettings`."""

    pool_size: Annotated[int, Option(min=1, help="ALNS: solutions kept.")] = 20
    max_deleted: Annotated[int, Option(min=1, help="ALNS: most stops that a random replacement deletes.")] = 3
    replacement_tries: Annotated[int, Option(min=1, help="ALNS: random replacements tried on a route.")] = 100
    local_search: Annotated[bool, Option(help="ALNS: use the local search.")] = True
    shift: Annotated[bool, Option(help="ALNS: use shift and insertion.")] = True
    replacement: Annotated[bool, Option(help="ALNS: use the replacements.")] = True


def flattened(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each dataclass among a command's parameters as that dataclass's options."""
    parameters, groups = [], {}
    for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
        else:
            parameters.append(parameter)
    for group in groups.values():
        parameters += inspect.signature(group).parameters.values()  # type: ignore[arg-type]

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in dataclasses.fields(group)})  # type: ignore[operator]
        command(**given)

    flat = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    wrapper.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return wrapper
