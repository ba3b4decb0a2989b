"""Ids and yes-or-no cells."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import cached_property
from typing import Any

from top.formats.cells.numbers import tidy
from top.problem.errors import InputError, quoted

_YES = {"1", "1.0", "1,0", "true", "t", "yes", "y", "x", "required", "ja", "wahr", "oui", "vrai", "si", "sí"}
_NO = {"", "0", "0.0", "0,0", "false", "f", "no", "n", "-", "optional", "nein", "falsch", "non", "faux"}
_NO_NAME = {"", "-", "none", "any", "anyone", "all", "n/a"}


def as_flag(cell: Any, what: str) -> bool:
    if (word := tidy(str(cell)).casefold()) not in _YES | _NO:
        raise InputError(f"{what} must be yes or no, not {quoted(cell)}")
    return word in _YES


def is_yes(cell: Any) -> bool:
    return tidy(str(cell)).casefold() in _YES


def as_names(cell: Any) -> list[str] | None:
    """Those of a list, or of text such as "gas, electric". None if it names none."""
    if isinstance(cell, list | tuple | set | frozenset):
        return [as_label(name) for name in cell if name not in (None, "")] or None
    if isinstance(cell, Mapping):
        raise InputError(f"expected a name or a list of names, not {quoted(cell)}")
    names = (name.strip() for name in re.split(r"[,;|\n]", as_label(cell)))
    return [name for name in names if name.casefold() not in _NO_NAME] or None


def as_skills(cell: Any) -> list[str] | None:
    """Letter case does not count."""
    names = as_names(re.sub(r" [+&/] ", ",", cell) if isinstance(cell, str) else cell)
    return names and [plain_name(name).removesuffix(".") or name for name in names]


def as_id(cell: Any) -> Any:
    """Text stays as typed. Spreadsheets and data frames turn whole numbers into floats, which is undone."""
    if cell == "":
        raise InputError("the id is missing")
    if isinstance(cell, float | Decimal):
        return int(cell) if float(cell).is_integer() else str(cell)
    return cell


def as_label(cell: Any) -> str:
    return "" if cell == "" else str(as_id(cell))


def plain_name(name: object) -> str:
    """In lower case, and with plain single spaces."""
    return " ".join(tidy(unicodedata.normalize("NFKC", str(name))).casefold().split())


def loose(name: object) -> str:
    """The plain name, without zeros around a whole number."""
    text = plain_name(name)
    whole = re.fullmatch(r"0*(\d{1,30}?)(\.0)?", text, re.ASCII)
    return whole[1] if whole else text


class Ids:
    """Finds the row of an id that another file may spell a little differently."""

    def __init__(self, ids: Iterable[object]) -> None:
        self.names = list(map(str, ids))
        self._exact = {name: row for row, name in enumerate(self.names)}

    @cached_property
    def _loose(self) -> dict[str, int]:
        keys = list(map(loose, self.names))
        counts = Counter(keys)
        return {key: row for row, key in enumerate(keys) if counts[key] == 1}

    def __len__(self) -> int:
        return len(self.names)

    def __contains__(self, cell: Any) -> bool:
        return self.row_of(cell) is not None

    def only_row_of(self, cell: Any) -> int | None:
        """Where names may repeat: None unless just one is like it."""
        return self._loose.get(loose(as_label(cell)))

    def row_of(self, cell: Any) -> int | None:
        label = as_label(cell)
        return self._exact[label] if label in self._exact else self._loose.get(loose(label))
