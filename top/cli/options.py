"""The options that several commands share."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from top.problem.options import OPTIONS, About, flag_of

Instances = Annotated[
    list[str],
    Argument(metavar="INSTANCE...", help="Files, benchmark names, or globs over either, such as 'p1.2.*'."),
]


def _problem_field(name: str, about: About) -> tuple[str, Any, Any]:
    option = Option(flag_of(name), *about.aliases, metavar=about.value or None, help=about.help)
    if about.switch:
        return name, Annotated[bool, option], False
    kind: Any = list[about.typed_as] if about.of_vehicles else about.typed_as  # type: ignore[name-defined]
    return name, Annotated[kind | None, option], None


#: The options that state a problem. Those of vehicles are lists, so that a repeated one can be noted.
Stated: Any = dataclasses.make_dataclass("Stated", [_problem_field(*item) for item in OPTIONS.items()])


@dataclass
class Problem(Stated):
    """The arguments of `top.read`."""

    column: Annotated[
        list[str] | None, Option(metavar="FIELD=HEADING", help="The column for a field: reward=Revenue.")
    ] = None
    sheet: Annotated[
        list[str] | None, Option(metavar="NAME", help="The stops' worksheet; or matrix=NAME, fleet=NAME.")
    ] = None
    truncate: Annotated[
        str | None, Option(metavar="N|none", help="Decimals of a leg, in a window benchmark.")
    ] = None
    data_dir: Annotated[Path | None, Option(metavar="DIR", help="Benchmark files. Default: $TOP_DATA.")] = (
        None
    )
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The code page of files that are not Unicode.")
    ] = None
    decimal: Annotated[
        str | None, Option(metavar="MARK", help="The decimal mark, '.' or ',', where 1,234 is ambiguous.")
    ] = None


@dataclass
class Run:
    """How to run a batch, and where its results go."""

    time_limit: Annotated[float | None, Option(min=0, metavar="S", help="Seconds for each instance.")] = None
    seed: Annotated[int, Option(min=0, metavar="N", help="For the heuristic.")] = 0
    workers: Annotated[int | None, Option(min=1, metavar="N", help="Cores to use in all. Default: all.")] = (
        None
    )
    start_from: Annotated[Path | None, Option(metavar="FILE", help="Begin from this solution.")] = None
    json: Annotated[bool, Option("--json", help="Print one JSON object a line, and nothing else.")] = False
    routes: Annotated[bool, Option("--routes", help="Show the routes for several instances too.")] = False
    out: Annotated[Path | None, Option(metavar="DIR", help="Save results here, and resume from here.")] = None
    export: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Write .html, .xlsx, .csv, .json, .geojson or .gpx.")
    ] = None
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the routes as .png or .svg.")] = None
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None


@dataclass
class Again:
    """Planning again, after the table has changed."""

    replan: Annotated[
        Path | None,
        Option(metavar="PLAN", help="An earlier result. Its stops stay with their vehicles and days."),
    ] = None
    now: Annotated[
        str | None, Option(metavar="TIME", help="Visits that began earlier stand: 12:00, or 'Tue 12:00'.")
    ] = None
    free: Annotated[bool, Option("--free", help="Its stops may change their vehicles and days.")] = False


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

    pool_size: Annotated[int, Option(min=1, metavar="N", help="Solutions kept.")] = 20
    max_deleted: Annotated[
        int, Option(min=1, metavar="N", help="Most stops that a random replacement deletes.")
    ] = 3
    replacement_tries: Annotated[
        int, Option(min=1, metavar="N", help="Random replacements tried on a route.")
    ] = 100
    local_search: Annotated[bool, Option(help="Use the local search.")] = True
    shift: Annotated[bool, Option(help="Use shift and insertion.")] = True
    replacement: Annotated[bool, Option(help="Use the replacements.")] = True


#: The headings of `--help`. An option goes under that of its class, unless it is listed itself.
_GROUPS = {Problem: "The problem", Run: "Running", Again: "Planning again", Proving: "Proving", Alns: "ALNS"}
_OWN_GROUPS = dict.fromkeys(
    ("column", "sheet", "truncate", "data_dir", "encoding", "decimal"), "Reading files"
)
_OWN_GROUPS |= dict.fromkeys(("json", "routes", "out", "export", "plot"), "Output")


def _grouped(group: type) -> Iterator[inspect.Parameter]:
    for name, parameter in inspect.signature(group).parameters.items():
        parameter.annotation.__metadata__[0].rich_help_panel = _OWN_GROUPS.get(name, _GROUPS[group])
        yield parameter


def flattened(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each dataclass among a command's parameters as that dataclass's options."""
    parameters: list[inspect.Parameter] = []
    groups: dict[str, Any] = {}
    for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
        else:
            parameters.append(parameter)
    for group in groups.values():
        parameters += _grouped(group)

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in dataclasses.fields(group)})
        command(**given)

    flat = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    wrapper.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return wrapper
