"""`--help`, with a command's options in groups."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand


class GroupedCommand(TyperCommand):
    """An option's group is its `rich_help_panel`. Typer shows those only through Rich, which is slow."""

    def collect_usage_pieces(self, context: Any) -> list[str]:
        arguments = (each for each in self.get_params(context) if each.param_type_name == "argument")
        return ["[OPTIONS]", *(_usage(argument, True) for argument in arguments)]

    def format_options(self, context: Any, formatter: Any) -> None:
        groups = defaultdict(list)
        for parameter in self.get_params(context):
            is_argument = parameter.param_type_name == "argument"
            group = "Arguments" if is_argument else getattr(parameter, "rich_help_panel", None) or "Options"
            groups[group].append((_usage(parameter, is_argument), _meaning(parameter)))
        for group, rows in groups.items():
            with formatter.section(group):
                formatter.write_dl(rows)

    def format_epilog(self, _: Any, formatter: Any) -> None:
        """It is an example, which must not be wrapped."""
        if self.epilog:
            formatter.write(f"\nExample:\n  {self.epilog}\n")


def _usage(parameter: Any, is_argument: bool) -> str:
    if is_argument:
        return parameter.metavar or parameter.name.upper()
    if parameter.is_flag:
        return " / ".join([*parameter.opts, *parameter.secondary_opts])
    return f"{', '.join(parameter.opts)} {parameter.metavar}"


def _meaning(parameter: Any) -> str:
    default = parameter.default
    if isinstance(default, bool) or not isinstance(default, str | int | float):
        return parameter.help or ""
    return f"{parameter.help} Default: {default if isinstance(default, str) else format(default, 'g')}."
