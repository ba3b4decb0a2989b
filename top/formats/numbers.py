"""Numbers as people type them: with a decimal point or comma, and perhaps grouped in thousands."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from numbers import Real

from top.problem.errors import InputError, quoted

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2019": "'"})


def _split(text: str) -> tuple[str, str | None] | None:
    """A number in plain form and the decimal mark that it reveals, or None if it is no number."""
    if len(text) > 400:
        return None
    if _PLAIN.fullmatch(text.replace(",", ".")):
        return text.replace(",", "."), "," if "," in text else "." if "." in text else None
    if grouped := _GROUPED.fullmatch(text):
        mark = grouped[2] or {".": ",", ",": "."}.get(grouped[1])
        return text.replace(grouped[1], "").replace(",", "."), mark
    return None


class Numbers:
    """Reads the cells of one file.

    "1,234" and "1.234" can be read in two ways. `decimal` decides if given, else the file's other `cells`,
    else `usual`, the mark that files of this kind use.
    """

    def __init__(self, cells: Iterable[object], usual: str = ".", decimal: str | None = None) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {quoted(decimal)}")
        self.usual, self.decimal, self._cells = usual, decimal, cells
        self._marks: set[str] | None = None

    def _revealed(self) -> set[str]:
        if self._marks is None:
            texts = (cell.strip().translate(_TYPOGRAPHY) for cell in self._cells if isinstance(cell, str))
            parts = (_split(text) for text in texts if not _EITHER.fullmatch(text))
            self._marks = {part[1] for part in parts if part and part[1]}
        return self._marks

    def read(self, cell: object, what: str, *, small: bool = False) -> float:
        """A finite number. One that is known to be `small` has no thousands."""
        value = math.nan
        if isinstance(cell, Real) and not isinstance(cell, bool):
            value = float(cell) if abs(cell) < 1e300 else math.nan  # type: ignore[operator]
        elif isinstance(cell, str):
            text = cell.strip().translate(_TYPOGRAPHY)
            if not small and _EITHER.fullmatch(text):
                marks = {self.decimal} if self.decimal else self._revealed() or {self.usual} & {text[-4]}
                if len(marks) != 1:
                    raise InputError(f"{what} {quoted(cell)} is ambiguous: give --decimal . or --decimal ,")
                text = text if text[-4] in marks else text.replace(text[-4], "")
            if parts := _split(text):
                value = float(parts[0])
        if not math.isfinite(value):
            raise InputError(
                f"{what} is missing" if cell in (None, "") else f"{what} {quoted(cell)} is not a number"
            )
        return value


def is_number(cell: object) -> bool:
    return (
        _split(cell.strip().translate(_TYPOGRAPHY)) is not None
        if isinstance(cell, str)
        else isinstance(cell, Real)
    )
