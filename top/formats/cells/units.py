"""Units of time and distance: their names, and amounts that carry one."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from top.problem.times import SECONDS

#: Of an amount in several units, such as "1h 15min" or "0:30", and of a time of day. Both count seconds.
MIXED, CLOCK = "hours and minutes", "clock times"
TIME = SECONDS | {"milliseconds": 0.001, "days": 86_400, MIXED: 1, CLOCK: 1}
DISTANCE = {"metres": 1, "km": 1000, "miles": 1609.344}
_WORDS = {
    "milliseconds": "ms msec millis millisecond milliseconds",
    "seconds": "s sec secs second seconds sek sekunden secondes segundos",
    "minutes": "m min mins mn minute minutes minuten minutos minuti",
    "hours": "h hr hrs hour hours std stunde stunden heure heures hora horas uur",
    "days": "d day days",
    "metres": "metre metres meter meters",
    "km": "km kms kilometre kilometres kilometer kilometers",
    "miles": "mi mile miles",
}
_UNIT = {word: unit for unit, words in _WORDS.items() for word in words.split()}
_GLUED = re.compile(r"(.{3,}?)(minutes|mins|min|seconds|secs|sec|hours|hrs)")
#: Before other words, these mean something else, as in "min time" or "second window".
_ONLY_LAST = {"min", "second", "sec", "day", "days"}


class Measure(NamedTuple):
    value: float
    unit: str

    def converted(self, unit: str) -> float | None:
        """None if one is a time and the other a distance."""
        for sizes in (TIME, DISTANCE):
            if self.unit in sizes and unit in sizes:
                return self.value if unit == self.unit else self.value * sizes[self.unit] / sizes[unit]
        return None


def unit_named(word: object) -> str | None:
    return _UNIT.get(str(word).strip().casefold().rstrip("."))


def words_of(heading: object) -> list[str]:
    """ "visitTime (h)" becomes visit, time and h."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", str(heading)[:200]))
    return re.findall(r"[^\W_]+", text.casefold())


def split_unit(heading: object) -> tuple[str, str | None]:
    """A heading's other words, run together, and the unit that it names."""
    words = words_of(heading)
    bracketed = words_of(" ".join(re.findall(r"[(\[]([^)\]]*)", str(heading)[:200])))
    if len({_UNIT[word] for word in bracketed if word in _UNIT}) > 1:  # such as "(h:min)"
        return "".join(words[: -len(bracketed)]), None
    for k, word in reversed(list(enumerate(words))):
        stands_out = k == len(words) - 1 or word in bracketed or (len(word) > 2 and word not in _ONLY_LAST)
        if word in _UNIT and stands_out:
            rest = [other for other in words[:k] + words[k + 1 :] if other != "in" and other not in bracketed]
            return "".join(rest), _UNIT[word]
    if words and (glued := _GLUED.fullmatch(words[-1])):
        return "".join([*words[:-1], glued[1]]), _UNIT[glued[2]]
    return "".join(words), None
