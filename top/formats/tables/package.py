"""The parts of an xlsx file: what openpyxl does not tell in its read-only mode, and what it would misread."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile

from top.problem.errors import InputError
from top.problem.limits import MAX_FILE_BYTES

#: The names of Strict Open XML, and those that it has in the usual, transitional kind.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"
#: Built-in formats of dates and times in East Asian and Thai editions (ECMA-376, 18.8.30).
_LOCAL_DATES = {*range(27, 37), *range(50, 59), *range(71, 82)}
_DATE_AND_TIME = b"22"


class Package:
    def __init__(self, data: bytes) -> None:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(item.file_size for item in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(f"unpacked, the file is over the limit of {MAX_FILE_BYTES // 10**6} MB")
        self._parts = {name: _mended(name, archive.read(name)) for name in archive.namelist()}
        self._book = next(name for name in self._parts if re.search(r"(^|/)workbook\d*\.xml$", name))

    def mended(self) -> bytes:
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for name, part in self._parts.items():
                archive.writestr(name, part)
        return buffer.getvalue()

    @property
    def awaits_calculation(self) -> bool:
        """Programs that write formulas without working them out ask for that, and store 0 meanwhile."""
        return re.search(rb"fullCalcOnLoad=.[1t]", self._parts[self._book]) is not None

    @property
    def calculates_by_hand(self) -> bool:
        book = self._parts[self._book]
        return bool(re.search(rb"calcMode=.manual", book) and re.search(rb"calcOnSave=.[0f]", book))

    def merged_ranges(self, sheet: str) -> list[str]:
        found = re.findall(rb"[<:]mergeCell [^<>]*?ref=.([A-Z]+\d+:[A-Z]+\d+)", self._worksheet(sheet))
        return [cells.decode() for cells in found]

    def hidden_rows(self, sheet: str) -> list[int]:
        rows = re.findall(rb"[<:]row( [^<>]*?hidden=.[1t][^<>]*)", self._worksheet(sheet))
        return [int(number[1]) for row in rows if (number := re.search(rb" r=.(\d+)", row))]

    def _worksheet(self, name: str) -> bytes:
        from defusedxml.ElementTree import fromstring

        folder, book = posixpath.split(self._book)
        links = fromstring(self._parts[posixpath.join(folder, "_rels", f"{book}.rels")])
        sheets = fromstring(self._parts[self._book]).iterfind("{*}sheets/{*}sheet")
        sheet = next(each for each in sheets if each.get("name") == name)
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        target = next(each.get("Target") for each in links if each.get("Id") == link)
        return self._parts[posixpath.normpath(posixpath.join(folder, target)).lstrip("/")]


def _mended(name: str, part: bytes) -> bytes:
    if not name.endswith((".xml", ".rels")):
        return part
    part = _STRICT.sub(_TRANSITIONAL, part) if b"purl.oclc.org" in part else part
    if name.endswith("styles.xml"):
        return _with_known_dates(part)
    # openpyxl drops this escape of an underscore, after which the text behind it would pass for an escape.
    return part.replace(b"_x005F_", b"_x005f_") if name.endswith("sharedStrings.xml") else part


def _with_known_dates(styles: bytes) -> bytes:
    defined = set(map(int, re.findall(rb"[<:]numFmt [^<>]*?numFmtId=.(\d+)", styles)))

    def known(use: re.Match[bytes]) -> bytes:
        return use[1] + _DATE_AND_TIME if int(use[2]) in _LOCAL_DATES - defined else use[0]

    return re.sub(rb"([<:]xf [^<>]*?numFmtId=.)(\d+)", known, styles)
