"""What the headings of a table, or the keys of a record, mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from top.problem.errors import InputError, quoted


def _of_window(endings: str) -> str:
    return " ".join(word + ending for word in ("window", "timewindow", "tw") for ending in endings.split())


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
    "opens": "opens open opensat opening opentime openingtime openfrom earliest earlieststart earliesttime "
    "earliestarrival ready readytime release releasetime availablefrom notbefore timefrom starttime "
    + _of_window("start open opens early from begin min"),
    "closes": "closes close closesat closing closetime closingtime openuntil opento latest lateststart "
    "latesttime latestarrival due duetime duedate deadline availableto availableuntil notafter timeto "
    "endtime " + _of_window("end close closes late to until max"),
    "window": "window windows timewindow timewindows tw openinghours openingtimes businesshours",
    "demand": "demand demands load weight quantity qty volume delivery loadkg weightkg demandkg",
}
_FIELD = {word: name for name, words in SYNONYMS.items() for word in words.split()}
SEVERAL_WINDOWS = "several windows for one stop are not supported"
_SECOND_WINDOW = r"(second|2nd)(time)?(window|open|clos).*|(.*window.*|tw|opens?|closes?|opening|closing)\d.*"
_WINDOW = (
    r".*window.*|tw(start|end|open|close|early|late|from|to|begin|min|max)?|(earliest|latest|deadline).*"
    r"|(ready|due|release|open|opens|opening|close|closes|closing)(time|times|date|at|hour|hours)?"
    r"|(start|end|begin)time|time(from|to)|(available|open)(from|to|until)|not(before|after)"
)
_LOAD = r".*(demand|capacit).*|(load|weight|volume)(kg|t|l|lb|lbs|m3)?|quantity|qty|pickups?|delivery"
#: Patterns of headings that may set a limit, and so are not ignored, each with what to say.
_REFUSED = {
    _SECOND_WINDOW: f"{SEVERAL_WINDOWS}; for one, call the columns opens and closes",
    _WINDOW: "time windows go in the columns opens and closes; rename it, or remove it to plan without it",
    _LOAD: "a stop has one load, in the column demand; rename it, or remove it to plan without it",
}


def simplified(heading: object) -> str:
    """ "Service time (h)" becomes "servicetime"."""
    text = unicodedata.normalize("NFKC", str(heading)[:200]).casefold()
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[\W_]", "", text)


def field_of(heading: object) -> str | None:
    return _FIELD.get(simplified(heading))


def count_fields(cells: Sequence[object]) -> int:
    return len({field_of(cell) for cell in cells} - {None})


def may_set_limit(heading: object) -> bool:
    return any(re.fullmatch(pattern, simplified(heading)) for pattern in _REFUSED)


def refuse_unread_limit(heading: object) -> None:
    """Call this for a column that is not read."""
    for pattern, advice in _REFUSED.items():
        if re.fullmatch(pattern, simplified(heading)):
            raise InputError(f"{quoted(heading)}: {advice}")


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
    if "window" in found and found.keys() & {"opens", "closes"}:
        raise InputError(
            f"{quoted(headings[found['window']])} stands beside opens or closes: {SEVERAL_WINDOWS}"
        )
    if "reward" not in found:
        raise InputError("there is no reward column (also known as score, profit or prize)")
    return found
