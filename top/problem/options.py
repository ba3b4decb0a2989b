"""The options that state a problem, declared once for Python, the command line and JSON."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypedDict, TypeVar, get_type_hints

F = TypeVar("F", bound=Callable[..., Any])


class About(NamedTuple):
    help: str
    value: str = ""  # what the command line's help calls it; none for a switch
    typed_as: type = bool  # on the command line
    of_vehicles: bool = False  # whether someone who repeats it may mean a value for each vehicle
    in_json: bool = True
    aliases: tuple[str, ...] = ()

    @property
    def switch(self) -> bool:
        return self.typed_as is bool


class ProblemOptions(TypedDict, total=False):
    """Each overrides what a file says, unless it is None or False."""

    vehicles: Annotated[Any, About("How many routes there may be.", "N", int, True)]
    budget: Annotated[
        Any, About("Each vehicle's travel, service and waiting: 40, 8h, 210min or 3:30.", "LENGTH", str, True)
    ]
    start: Annotated[int | str | None, About("Where routes start. Default: the first row.", "ID", str, True)]
    end: Annotated[int | str | None, About("Where routes end. Default: the start.", "ID", str, True)]
    open: Annotated[bool, About("Routes end at their last stop.")]
    speed: Annotated[
        float | None, About("Distance in a unit of time; km/h for latitude and longitude.", "SPEED", float)
    ]
    matrix: Annotated[Any, About("Travel times, instead of those from coordinates.", "FILE", Path)]
    matrix_unit: Annotated[
        str | None,
        About(
            "The unit of the matrix, or of x and y: s, min or h; with a speed, km or miles.",
            "UNIT",
            str,
            aliases=("--travel-unit",),
        ),
    ]
    pass_through: Annotated[bool, About("Routes may pass stops without serving them.")]
    fleet: Annotated[Any, About("Unequal vehicles, one in each row.", "FILE", Path, in_json=False)]
    departs: Annotated[Any, About("When vehicles leave, such as 09:00.", "TIME", str, True)]
    finish_by_close: Annotated[bool, About("Service must also end within the window.")]
    days: Annotated[
        Any, About("Each vehicle drives on each: mon-fri, sat,sun or 2026-03-02..2026-03-06.", "DAYS", str)
    ]
    break_: Annotated[
        Any,
        About(
            "When a break may start, and its length: '12:00-13:00 45min'; or 12:00-12:30.", "BREAK", str, True
        ),
    ]
    capacity: Annotated[
        Any,
        About(
            "The most demand that one vehicle serves; for one of several loads, kg=100.", "LOAD", str, True
        ),
    ]
    max_stops: Annotated[int | None, About("The most stops on one route.", "N", int, True)]
    tolerance: Annotated[
        float | None, About("How far a budget, window or capacity may be exceeded.", "AMOUNT", float)
    ]


_HINTS = get_type_hints(ProblemOptions, include_extras=True)
OPTIONS: dict[str, About] = {name: hint.__metadata__[0] for name, hint in _HINTS.items()}


def flag_of(name: str) -> str:
    """An option that is a word of Python's has an underscore behind it there."""
    return "--" + name.rstrip("_").replace("_", "-")


def given_options(options: Mapping[str, Any], function: str) -> dict[str, Any]:
    """All of them, with None for those that are not given."""
    options = {"break_" if name == "break" else name: value for name, value in options.items()}
    if unknown := options.keys() - OPTIONS.keys():
        raise TypeError(f"{function}() got an unexpected keyword argument {min(unknown)!r}")
    return {
        name: (options.get(name) or None) if about.switch else options.get(name)
        for name, about in OPTIONS.items()
    }


def with_options(function: F) -> F:
    """Spell out a function's `**options` in its signature, and where its docstring says ``{options}``."""
    signature, keyword = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
    first, *others, _ = signature.parameters.values()
    options = [
        inspect.Parameter(
            name, keyword, default=False if about.switch else None, annotation=_HINTS[name].__origin__
        )
        for name, about in OPTIONS.items()
    ]
    function.__signature__ = signature.replace(parameters=[first, *options, *others])  # type: ignore[attr-defined]
    entries = "\n".join(f"{name}\n    {about.help}" for name, about in OPTIONS.items())
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{options}", entries)
    return function
