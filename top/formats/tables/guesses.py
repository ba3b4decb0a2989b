"""Columns whose heading names no field, but whose cells give them away. Each guess leaves a note."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable
from typing import Any

from top.formats.cells.names import as_label
from top.formats.cells.numbers import is_amount
from top.formats.cells.positions import halves, states_its_order
from top.formats.cells.times import as_duration, is_clock_time, is_range
from top.formats.cells.units import TIME, Measure, split_unit, words_of
from top.formats.reading import Reading
from top.formats.tables.headings import PAIRS, field_of, field_with_unit, pair_of, simplified
from top.formats.tables.rows import Table
from top.problem.days import as_day, names_days
from top.problem.errors import InputError, listed, quoted

_SAMPLE = 200  # cells of a column
_REWARD = "priority|prio|importance|rating|stars|revenue|benefit|gain|utility|worth|margin|sales|income"
_LIKE_A_REWARD = f"{_REWARD}|reward|score|profit|value|points|popular|interest|potential|turnover|likes"
#: Words of headings whose numbers are no reward, and no time that a visit takes.
_CODES = "id|no|nr|num|number|code|key|ref|reference|index|unnamed|row"
_NO_REWARD = re.compile(
    rf"\b({_CODES}|costs?|fees?|prices?|tickets?|entry|admission|penalty|toll|zip|postcode|postal|phone|telephone"
    r"|tel|year|floor|distance|km|miles|ele|elevation|altitude|rank|ranking|order|sequence|duration|time|minutes)\b"
)
_NO_SERVICE = re.compile(r"\b(drive|driving|travel|wait|waiting|lead|since|last|frequency|visits|zone)\b")
_COMPACT_RANGE = r"\d\d?\.?\d\d ?[-\u2013] ?\d\d\.?\d\d\b"
_VISIT = r"(visit|stay|dwell|service|stop|job|task|work|handling|onsite|atsite|atstop)"
_SPAN = r"(time|duration|length)"
_VISIT_TIME = (
    rf"(est|estimated|avg|expected)?({_VISIT}{_SPAN}|{_SPAN}(of|per|at)?{_VISIT}|duration|timespent)"
)
_LIKE_A_DURATION = rf".*({_SPAN}|dwell|stay|dauer|durée|duración).*"
_RANGE = r"\d(h| ?[ap]m)? ?(-|\u2013|to) ?\d"
_HOURS_OF_DAY = r"\d\d? ?[-\u2013] ?(1\d|2[0-4])"
#: Headings that are a field if their cells name days: the field, and that in words.
_OPEN_DAYS = ("day", "days", "weekday", "weekdays", "visitday", "opendays", "openon")
_OF_DAYS = dict.fromkeys(_OPEN_DAYS, ("date", "the days on which a stop can be visited"))
_OF_DAYS["closed"] = ("closed_on", "the days on which a stop is closed")
_DAY_AND_TIME = r"^([A-Za-z]+)\b[A-Za-z,.:\u2013 -]*\d\d?(:\d\d)?( ?[AaPp][Mm])? ?[-\u2013] ?\d"
_ENDS = ("from start begin von", "to until till end bis")
_LIKE_A_WINDOW = r".*(hours|open|clos|avail|slot|schedule).*"


class Guesser:
    def __init__(
        self, table: Table, reading: Reading, found: dict[str, list[int]], settled: set[str]
    ) -> None:
        """It adds to `found`, but none of the `settled` fields."""
        self.table, self.reading, self.found, self.settled = table, reading, found, settled

    @property
    def free(self) -> list[int]:
        taken = {k for columns in self.found.values() for k in columns}
        return [k for k in range(len(self.table.headings)) if k not in taken]

    def _wanted(self, *fields: str) -> bool:
        return not any(field in self.found or field in self.settled for field in fields)

    def _share(self, column: int, test: Callable[[Any], object]) -> float:
        """Of the column's first cells, leaving out the empty ones."""
        cells = self.table.filled(column)[:_SAMPLE]
        return sum(bool(test(cell)) for cell in cells) / len(cells) if cells else 0.0

    def _take(self, column: int, field: str, meaning: str) -> None:
        self.found[field] = [column]
        heading = quoted(self.table.headings[column])
        self.reading.note(self.table.source, f"{heading} is taken as {meaning}; --column changes that.")

    def _option(self, field: str, column: int) -> str:
        return "--column " + shlex.quote(f"{field}={str(self.table.headings[column])[:60]}")

    def positions(self) -> None:
        """Both coordinates in one column."""
        pairs = [
            k for k in self.free if self._share(k, lambda cell: halves(cell) and not is_amount(cell)) > 0.5
        ]
        named = [k for k in self.free if pair_of(self.table.headings[k]) and self._share(k, halves)]
        if not (named or pairs) or not self._wanted("x", "lat", *PAIRS):
            return
        column = (named or pairs)[0]
        if order := pair_of(self.table.headings[column]):
            self.found[order] = [column]
        elif self._share(column, _reads_like_a_map) == 1:
            self._take(column, "latlon", "latitude and longitude")
        else:
            ways = f"{self._option('latlon', column)}, or lonlat=, or xy="
            raise InputError(
                f"{quoted(self.table.headings[column])} holds both coordinates; say which: {ways}"
            )

    def the_rest(self) -> None:
        for column in self.free:
            heading = self.table.headings[column]
            if self._holds_windows(column) and "window" not in self.settled:
                if not self._wanted("window", "opens", "closes"):
                    cause = "it holds windows too; call it 'window 2' if they are further ones, or remove it"
                    raise InputError(f"{quoted(heading)}: {cause}")
                self._take(column, "window", "the window")
            elif simplified(heading) in _OF_DAYS and self._share(column, names_days) == 1:
                if self._wanted((taken := _OF_DAYS[simplified(heading)])[0]):
                    self._take(column, *taken)
            elif self._share(column, lambda cell: as_duration(cell) is not None) > 0.5:
                field = field_with_unit(heading) or ("service" if self._is_visit_time(column) else None)
                if field and self._wanted(field):
                    self._take(column, field, "the time that a visit takes" if field == "service" else field)
        self._window_ends()
        if self._wanted("reward"):
            self._reward()

    def _holds_windows(self, column: int) -> bool:
        """Ranges of clock times; or under a heading of hours, such as 9-17, which is no duration."""
        in_hours = split_unit(self.table.headings[column])[1] == "hours"
        whole_hours = self._share(column, lambda cell: in_hours and re.fullmatch(_HOURS_OF_DAY, str(cell)))
        by_day = self._share(column, _begins_with_a_day)
        is_about_hours = re.fullmatch(_LIKE_A_WINDOW, simplified(self.table.headings[column]))
        compact = self._share(column, lambda cell: is_about_hours and re.match(_COMPACT_RANGE, str(cell)))
        return self._share(column, is_range) + whole_hours + by_day + compact > 0.5

    def _window_ends(self) -> None:
        """Two columns of clock times, such as from and to."""
        clocked = {
            simplified(self.table.headings[k]): k for k in self.free if self._share(k, is_clock_time) == 1
        }
        ends = [next((clocked[word] for word in words.split() if word in clocked), None) for words in _ENDS]
        if ends[0] is not None and ends[1] is not None and self._wanted("window", "opens", "closes"):
            self._take(ends[0], "opens", "when a stop opens")
            self._take(ends[1], "closes", "when a stop closes")

    def _has_time_unit(self, column: int) -> bool:
        def names_one(cell: Any) -> bool:
            return (
                isinstance(time := as_duration(cell), Measure)
                and time.unit in TIME
                and not is_clock_time(cell)
            )

        return split_unit(self.table.headings[column])[1] in TIME or self._share(column, names_one) > 0.5

    def _is_visit_time(self, column: int) -> bool:
        stem, unit = split_unit(heading := self.table.headings[column])
        stem, is_span = stem if unit else simplified(heading), re.search("h:mm", str(heading).lower())
        if re.fullmatch(_VISIT_TIME, stem):
            return True
        return bool(re.fullmatch(f"(per)?{_VISIT}|spent", stem) and (is_span or self._has_time_unit(column)))

    def _words(self, column: int) -> str:
        return " ".join(words_of(self.table.headings[column]))

    def _may_be_a_reward(self, column: int) -> bool:
        words = self._words(column)
        is_ruled_out = not words or _NO_REWARD.search(words) or field_of(words) == "id"
        return not is_ruled_out and self._share(column, is_amount) > 0.5

    def _reward(self) -> None:
        numeric = [k for k in self.free if self._share(k, is_amount) > 0.5]
        numeric = [k for k in numeric if field_of(self.table.headings[k]) != "id"]
        likely = [k for k in numeric if re.fullmatch(_REWARD, simplified(self.table.headings[k]))]
        if len(likely) == 1:
            meaning = "the reward, so a higher number counts for more"
            if simplified(self.table.headings[likely[0]]) in ("priority", "prio", "importance"):
                meaning += f" (if 1 is the highest, give {self._option('rank', likely[0])})"
            self._take(likely[0], "reward", meaning)
        elif numeric:
            raise InputError(
                "there is no reward column (also known as score, profit or prize); name it, as in "
                f"{' or '.join(self._offers(numeric))}, or count each stop 1: --column reward="
            )

    def _offers(self, numeric: list[int]) -> list[str]:
        """The options that would give a plausible reward."""
        plausible = list(filter(self._may_be_a_reward, numeric))
        likely = [k for k in plausible if re.search(_LIKE_A_REWARD, self._words(k))]
        ranks = [self._option("rank", k) for k in numeric if re.search(r"\brank(ing)?\b", self._words(k))]
        offers = [self._option("reward", k) for k in likely or plausible][:3] + ranks[:1]
        return offers or ["--column reward=HEADING"]

    def unique_ids(self) -> None:
        """Where names repeat, another column serves: one of codes, or else of text."""
        if len(self.found.get("id", ())) != 1 or not self._repeats(repeating := self.found["id"][0]):
            return
        if self._words(repeating).split()[-1:] == ["id"]:  # there, a repeat is a slip
            return
        whole = [k for k in self.free if len(self.table.filled(k)) == len(self.table.rows)]
        unique = [k for k in whole if not self._repeats(k)]
        codes = [
            k
            for k in unique
            if re.search(rf"\b({_CODES})$", self._words(k)) and "phone" not in self._words(k)
        ]
        names = [k for k in unique if re.search(r"\b(name|title)$", self._words(k))]
        texts = [
            k
            for k in unique
            if self._share(k, lambda cell: isinstance(cell, str) and not is_amount(cell)) == 1
        ]
        for column in (codes + names + texts)[:1]:
            self._take(column, "id", f"the id, since {quoted(self.table.headings[repeating])} has repeats")

    def _repeats(self, column: int) -> bool:
        return len(set(map(as_label, cells := self.table.filled(column)))) < len(cells)

    def note_unused(self, columns: list[int]) -> None:
        if not columns:
            return
        names = listed([self.table.headings[k] for k in columns], 12)
        text = f"Columns not used: {names}. They go with the plan as text."
        for column, (field, noun) in [(k, like) for k in columns if (like := self._looks_like(k))][:4]:
            heading = quoted(self.table.headings[column])
            text += f" {heading} looks like {noun}: {self._option(field, column)} reads it."
        self.reading.note(self.table.source, text)

    def _looks_like(self, column: int) -> tuple[str, str] | None:
        """The field that a column might be, and that in words."""
        heading, name = self.table.headings[column], simplified(self.table.headings[column])
        if (field := field_of(heading)) in self.settled:
            return None
        as_reward = ("reward", "a reward") if self._may_be_a_reward(column) else None
        ranges = self._share(column, lambda cell: re.search(_RANGE, str(cell)))
        if ranges and (
            re.fullmatch(_LIKE_A_WINDOW, name) or self._share(column, lambda cell: ":" in str(cell))
        ):
            return "window", "a window"
        if self._share(column, is_clock_time) > 0.5 and not re.fullmatch(_LIKE_A_DURATION, name):
            return "closes" if re.search("to|till|until|end|by", name) else "opens", "one end of a window"
        if self._share(column, lambda cell: as_duration(cell) is not None) <= 0.5:
            return as_reward
        if field == "reward" or re.search(_LIKE_A_REWARD, name):
            return as_reward
        if _NO_SERVICE.search(self._words(column)):
            return None
        if self._has_time_unit(column) or re.fullmatch(f"{_LIKE_A_DURATION}|.*{_VISIT}.*", name):
            return None if field == "id" else ("service", "a duration")
        return None


def _begins_with_a_day(cell: Any) -> bool:
    found = re.search(_DAY_AND_TIME, str(cell)[:200])
    return found is not None and as_day(found[1]) is not None


def _reads_like_a_map(cell: Any) -> bool:
    """Text such as "48.2, 16.37" comes from a map, with the latitude first. A list may be in either order."""
    return states_its_order(cell) or (isinstance(cell, str) and re.search(r"\d\.\d|°", cell) is not None)
