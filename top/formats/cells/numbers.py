"""Numbers as people type them: with a decimal point or comma, and perhaps grouped in thousands."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from numbers import Real

from top.problem.errors import InputError, quoted

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
    | dict.fromkeys("\u200b\u200e\u200f\ufeff")
)
_CURRENCY = r"(?:[A-Z]{1,2}\$|[$€£¥₹₩₽₺]|USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|kr\.?|zł|Kč)"
_MONEY = re.compile(rf"({_CURRENCY}) ?(.+)|(.+?) ?({_CURRENCY})")


def tidy(text: str) -> str:
    """With plain signs and spaces, and none at its ends."""
    return (text if text.isascii() else text.translate(_TYPOGRAPHY)).strip()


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


def _marks(texts: Iterable[str]) -> set[str]:
    return {parts[1] for parts in map(_split, texts) if parts and parts[1]}


def _texts(cells: Iterable[object]) -> Iterable[str]:
    return (tidy(cell) for cell in cells if isinstance(cell, str))


class Numbers:
    """Reads the cells of one file.

    "1,234" and "1.234" can be read in two ways. `decimal` decides if given, else the file's other `cells`,
    else its `degrees`, which have no thousands, else `usual`, the mark that files of this kind use.
    """

    def __init__(
        self,
        cells: Iterable[object] = (),
        usual: str = ".",
        decimal: str | None = None,
        degrees: Iterable[object] = (),
    ) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {quoted(decimal)}")
        self.usual, self.decimal, self._cells, self._degrees = usual, decimal, cells, degrees
        self._currencies: set[str] = set()
        self._thousands: str | None = None  # the first cell whose mark was guessed to group them

    @cached_property
    def _revealed(self) -> set[str]:
        if self.decimal:
            return {self.decimal}
        plain = _marks(text for text in _texts(self._cells) if not _EITHER.fullmatch(text))
        return plain or _marks(text.rstrip("°") for text in _texts(self._degrees))

    @property
    def mark(self) -> str | None:
        """The decimal mark, or None if the file has both."""
        return None if len(self._revealed) > 1 else next(iter(self._revealed), self.usual)

    def read(self, cell: object, what: str, *, small: bool = False) -> float:
        """A finite number. One that is known to be `small` has no thousands."""
        value = math.nan
        if isinstance(cell, str):
            text = tidy(cell)
            if not small and _EITHER.fullmatch(text):
                text = self._settled(text, what)
            if parts := _split(text):
                value = float(parts[0])
        elif isinstance(cell, Decimal):
            value = float(cell) if cell.is_finite() else math.nan
        elif isinstance(cell, Real) and not isinstance(cell, bool):
            value = float(cell) if abs(cell) < 1e300 else math.nan  # type: ignore[operator]
        if not math.isfinite(value):
            raise not_read(cell, what, "a number")
        return value

    def _settled(self, text: str, what: str) -> str:
        """Without the mark before its last three digits, if that groups thousands."""
        if text[-4] == self.mark:
            return text
        if len(self._revealed) != 1:
            raise InputError(f"{what} {quoted(text)} is ambiguous: give --decimal . or --decimal ,")
        return self._ungrouped(text)

    def _ungrouped(self, text: str) -> str:
        self._thousands = self._thousands or (None if self.decimal else text)
        return text.replace(text[-4], "")

    def money(self, cell: object, what: str) -> float:
        """A number that may have a currency. Money has no three decimals."""
        if not isinstance(cell, str) or not (parts := _MONEY.fullmatch(tidy(cell[:400]))):
            return self.read(cell, what)
        self._currencies.add(parts[1] or parts[4])
        text = parts[2] or parts[3]
        if not is_number(text):
            raise not_read(cell, what, "a number")
        return self.read(
            self._ungrouped(text) if _EITHER.fullmatch(text) and not self.decimal else text, what
        )

    def remarks(self) -> Iterable[str]:
        """What was guessed so far."""
        if text := self._thousands:
            yield f"{quoted(text)} is read as {text.replace(text[-4], '')}; --decimal changes that."
        if len(self._currencies) > 1:
            yield f"Amounts in {' and '.join(sorted(self._currencies))} are added up as they stand."


def not_read(cell: object, what: str, expected: str) -> InputError:
    if cell is None or (isinstance(cell, str) and not cell.strip()):
        return InputError(f"{what} is missing")
    if isinstance(cell, str) and cell.startswith("="):
        advice = "open the workbook in a spreadsheet program and save it again"
        return InputError(f"{what} {quoted(cell)} is a formula with no stored value; {advice}")
    return InputError(f"{what} {quoted(cell)} is not {expected}")


def is_number(cell: object) -> bool:
    return _split(tidy(cell)) is not None if isinstance(cell, str) else isinstance(cell, Real | Decimal)


def is_amount(cell: object) -> bool:
    """Whether it is a number, with or without a currency."""
    parts = _MONEY.fullmatch(tidy(cell[:400])) if isinstance(cell, str) else None
    return is_number(parts[2] or parts[3] if parts else cell) and not isinstance(cell, bool)
