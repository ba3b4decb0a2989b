"""Lines and tables on the terminal. Users' text is shown as text, never as markup."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from top.formats.text import printable

if TYPE_CHECKING:
    from top.report.summary import Table

ERRORS = Console(stderr=True)
_NARROWEST = 80
_STYLES = dict.fromkeys(("optimal", "confirmed", "replayed"), "green")
_STYLES |= dict.fromkeys(("refuted", "improved", "CONTRADICTION", "infeasible"), "bold red")


def width() -> int:
    return max(_NARROWEST, shutil.get_terminal_size().columns) if sys.stdout.isatty() else _NARROWEST


def say(message: str, style: str = "") -> None:
    """One line on standard error."""
    ERRORS.print(Text(printable(message), style), soft_wrap=True)


def write(line: str = "") -> None:
    print(printable(line))


def write_wrapped(text: str) -> None:
    print(textwrap.fill(printable(text), width(), subsequent_indent="  ", break_on_hyphens=False))


def show_table(table: Table, optional: Sequence[str] | None = None) -> None:
    """No figure is ever cut off.

    If columns are `optional`, the table is made to fit: they go one by one, and then the first one folds.
    """
    columns = {heading: [printable(row[k]) for row in table.rows] for k, heading in enumerate(table.headings)}
    widths = {heading: max(map(cell_len, heading.split() + cells)) for heading, cells in columns.items()}
    if optional is None:
        widths = {heading: max(cell_len(heading), most) for heading, most in widths.items()}
    else:
        _fit(widths, optional)
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, padding=0)
    for heading, most in widths.items():
        side = "right" if heading in table.numeric else "left"
        shown.add_column(Text(heading), justify=side, width=most, overflow="fold")  # type: ignore[arg-type]
    for first, *cells in zip(*(columns[heading] for heading in widths), strict=True):
        shown.add_row(Text(first), *(Text(cell, _STYLES.get(cell, "")) for cell in cells))
    shown.padding = (0, 0, 0, int(optional is None or _total(widths) + len(widths) <= width()))
    shown.pad_edge = False
    Console(width=10_000).print(shown)


def _total(widths: dict[str, int]) -> int:
    return sum(widths.values()) + len(widths) - 1


def _fit(widths: dict[str, int], optional: Sequence[str]) -> None:
    for heading in optional:
        if _total(widths) > width():
            widths.pop(heading, None)
    first = next(iter(widths))
    widths[first] = min(widths[first], max(len(first), widths[first] + width() - _total(widths)))
