"""What the headings of a table, or the keys of a record, mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from top.problem.errors import InputError, quoted

#: Each field's headings, in lower case and without punctuation. For ids, an earlier one wins.
SYNONYMS = {
    "id": "id stopid siteid nodeid locationid customerid name stopname sitename stop site label location "
    "customer place node",
    "x": "x xcoord xcoordinate coordx easting",
    "y": "y ycoord ycoordinate coordy northing",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
    "reward": "reward score profit prize rewards scores profits prizes value points",
    "service": "service servicetime serviceduration duration visittime visitduration dwelltime stoptime "
    "serviceminutes servicemin servicemins servicehours",
    "required": "required mandatory mustvisit must compulsory isrequired",
}
_FIELD = {word: name for name, words in SYNONYMS.items() for word in words.split()}
_UNSUPPORTED = {
    "time windows": re.compile(
        r".*window.*|tw(start|end|open|close|early|late|from|to|begin|min|max|\d)?|(earliest|latest|deadline).*"
        r"|(ready|due|release|open|opens|opening|close|closes|closing)(time|times|date|at|hour|hours)?"
        r"|(start|end|begin)time|time(from|to)|(available|open)(from|to|until)|not(before|after)"
    ),
    "demands and capacities": re.compile(
        r".*(demand|capacit).*|(load|weight|volume)(kg|t|l|lb|lbs|m3)?|quantity|qty|pickups?|delivery"
    ),
}


def simplified(heading: object) -> str:
    """ "Service time (h)" becomes "servicetime"."""
    text = unicodedata.normalize("NFKC", str(heading)[:200]).casefold()
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[\W_]", "", text)


def field_of(heading: object) -> str | None:
    return _FIELD.get(simplified(heading))


def count_fields(cells: Sequence[object]) -> int:
    return len({field_of(cell) for cell in cells} - {None})


def refuse_unsupported(heading: object) -> None:
    for feature, pattern in _UNSUPPORTED.items():
        if pattern.fullmatch(simplified(heading)):
            raise InputError(
                f"{quoted(heading)}: {feature} are not supported; remove or rename it to plan without them"
            )


def assign_fields(headings: Sequence[object]) -> dict[str, int]:
    """Which column holds each field."""
    found: dict[str, int] = {}
    for name, words in SYNONYMS.items():
        ranked = sorted(
            (words.split().index(simplified(heading)), column)
            for column, heading in enumerate(headings)
            if field_of(heading) == name
        )
        if len(ranked) > 1 and (ranked[0][0] == ranked[1][0] or (name != "id" and ranked[0][0])):
            first, second = (quoted(headings[column]) for _, column in ranked[:2])
            raise InputError(f"both {first} and {second} could be the {name}; rename one of them")
        if ranked:
            found[name] = ranked[0][1]
    for a, b in (("x", "y"), ("lat", "lon")):
        if (a in found) != (b in found):
            raise InputError(
                f"there is a column for {a if a in found else b}, but none for {b if a in found else a}"
            )
    if "x" in found and "lat" in found:
        raise InputError("there are both x/y and lat/lon columns; rename the pair that is not to be used")
    if "reward" not in found:
        raise InputError("there is no reward column (also known as score, profit or prize)")
    return found
