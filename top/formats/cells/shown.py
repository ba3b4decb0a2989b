"""A workbook's cell as its user sees it, where that differs from what is stored."""

from __future__ import annotations

import datetime
import re
from functools import lru_cache
from typing import Any

from top.formats.cells.units import unit_named

_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
#: A time of a day or more comes as a date within so many days of the workbook's first.
_LONGEST_TIME = datetime.timedelta(days=59)


class NoValue(str):
    """The text of a formula that was never calculated, or an error such as #REF!."""

    @property
    def cause(self) -> str:
        if self.startswith("#"):
            return "is an error of the spreadsheet"
        return (
            "is a formula with no stored value; open the workbook in a spreadsheet program and save it again"
        )


def shown_text(text: str) -> str:
    """A workbook spells some characters out, such as _x000D_."""
    if "_x" in text:
        text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return text.strip()


def escaped_text(text: str) -> str:
    """The inverse, for text whose only control characters are line breaks."""
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}[_\r])", "_x005F_", text).replace("\r", "_x000D_")


def shown_number(number: float, style: str) -> Any:
    """7 formatted as 000 is "007", 930 as 00":"00 is "09:30", and 30 as 0" min" is "30 min"."""
    template, unit = _meaning(style)
    if unit:
        return f"{number:.12f} {unit}" if number % 1 else f"{number:.0f} {unit}"
    if not template or type(number) is not int or number < 0:
        return number
    digits = str(number).zfill(places := template.count("0"))
    extra, rest = digits[:-places], iter(digits[-places:])
    return extra + re.sub("0", lambda _: next(rest), template)


@lru_cache(maxsize=256)
def _meaning(style: str) -> tuple[str, str]:
    """The pattern of digits, if it is one for codes or times, and the unit of time or distance."""
    style = re.sub(r"\[[^\]]*\]|[_*].", "", style).partition(";")[0]
    text = _LITERAL.sub(lambda found: found[1] or found[2] or "", style).strip()
    if re.fullmatch(r"0{2,20}|0+([:-]0+)+|0[0 ]{8,20}", text):
        return text, ""
    word = re.sub(r"^(General|[#0?,. ]+)", "", text).strip()
    return "", word if word != text and unit_named(word) else ""


def shown_moment(moment: datetime.datetime, epoch: datetime.datetime) -> Any:
    """24:00 is stored as the day after the epoch. That of 1900 is left to the reader of times."""
    if moment.year < 1900:
        return moment.time()
    is_a_time = epoch.year == 1904 and epoch <= moment < epoch + _LONGEST_TIME
    return moment - epoch if is_a_time else moment
