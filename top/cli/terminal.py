"""Lines and tables on the terminal. Users' text is shown as text, never as markup."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, TextIO

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from top.formats.text import printable

if TYPE_CHECKING:
    from top.report.summary import Table

ERRORS = Console(stderr=True)
#: What has been said while reading, with and without the file in front.
SAID: set[str] = set()
_NARROWEST = 80
_STYLES = dict.fromkeys(("optimal", "confirmed", "replayed"), "green")
_STYLES |= dict.fromkeys(("refuted", "improved", "CONTRADICTION", "infeasible"), "bold red")


def width() -> int:
    return max(_NARROWEST, shutil.get_terminal_size().columns) if sys.stdout.isatty() else _NARROWEST


def say(message: str, style: str = "") -> None:
    """On standard error. In a log it is one line."""
    ERRORS.print(Text(_folded(message, sys.stderr), style), soft_wrap=True)


def notice(message: str) -> None:
    SAID.update(message.split(": ", k)[-1] for k in range(3))
    say(message)


def _folded(text: str, stream: TextIO) -> str:
    if not stream.isatty():
        return printable(text)
    return _filled(
        text, max(20, ERRORS.width if stream is sys.stderr else shutil.get_terminal_size().columns)
    )


def _filled(text: str, columns: int) -> str:
    return textwrap.fill(printable(text), columns, subsequent_indent="  ", break_on_hyphens=False)


def write(line: str = "") -> None:
    print(_folded(line, sys.stdout))


def write_wrapped(text: str) -> None:
    print(_filled(text, width()))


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
    if "status" in widths:  # with what limits it, that may be long
        longest_word = max(cell_len(word) for cell in ["status", *columns["status"]] for word in cell.split())
        excess = _total(widths) + len(widths) - width()
        widths["status"] = max(longest_word, widths["status"] - max(0, excess) * sys.stdout.isatty())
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
