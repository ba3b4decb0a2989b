"""What the heading of a column of stops, or the key of a record, means."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from top.formats.cells.times import SEVERAL_WINDOWS
from top.formats.cells.units import TIME, split_unit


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
#: Fields with both coordinates in one cell. They are read where there is no other source of travel.
PAIRS = {
    "latlon": "latlon latlng latlong latitudelongitude gps gpscoordinates",
    "lonlat": "lonlat lnglat longlat longitudelatitude",
    "xy": "xy",
}
TIMED = ("service", "opens", "closes", "window")
_FIELD = {word: name for name, words in SYNONYMS.items() for word in words.split()}
_PAIR = {word: name for name, words in PAIRS.items() for word in words.split()}
_SECOND_WINDOW = r"(second|2nd)(time)?(window|open|clos).*|(.*window.*|tw|opens?|closes?|opening|closing)\d.*"
_WINDOW = (
    r".*window.*|tw(start|end|open|close|early|late|from|to|begin|min|max)?|(earliest|latest|deadline).*"
    r"|(ready|due|release|open|opens|opening|close|closes|closing)(time|times|date|at|hour|hours)?"
    r"|(start|end|begin)time|time(from|to)|(available|open)(from|to|until)|not(before|after)"
)
_LOAD = r".*(demand|capacit).*|(load|weight|volume)(kg|t|l|lb|lbs|m3)?|quantity|qty|pickups?|delivery"
#: Patterns of headings that may set a limit, and so are not ignored: each with its field, and what to say.
_LIMITS = {
    _SECOND_WINDOW: ("window", f"{SEVERAL_WINDOWS}; for one, call the columns opens and closes"),
    _WINDOW: (
        "window",
        "time windows go in the columns opens and closes; name it with --column, or remove it",
    ),
    _LOAD: ("demand", "a stop has one load, in the column demand; name it with --column, or remove it"),
}


def simplified(heading: object) -> str:
    """ "Service time (h)" becomes "servicetime"."""
    text = unicodedata.normalize("NFKC", str(heading)[:200]).casefold()
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[\W_]", "", text)


def field_of(heading: object) -> str | None:
    return _FIELD.get(simplified(heading))


def pair_of(heading: object) -> str | None:
    """The order of "lat, lon" or "position (x, y)"."""
    text = re.sub(r"[\W_]", "", str(heading)[:200].casefold())
    return next((name for word, name in _PAIR.items() if text.endswith(word)), None)


def field_with_unit(heading: object) -> str | None:
    """That of "duration_seconds" or "opens at min"."""
    stem, unit = split_unit(heading)
    return _FIELD[stem] if unit in TIME and _FIELD.get(stem) in TIMED else None


def unit_of(heading: object) -> str | None:
    """In "window min", the last word is no unit."""
    return (
        None if re.fullmatch(r"(\w*window|tw)[\W_]*min", str(heading).casefold()) else split_unit(heading)[1]
    )


def count_fields(cells: Sequence[object]) -> int:
    return len({field_of(cell) for cell in cells} - {None})


def limit_of(heading: object) -> tuple[str, str] | None:
    """If the heading may set a limit: "window" or "demand", and why it cannot stay unread."""
    return next(
        (kind for pattern, kind in _LIMITS.items() if re.fullmatch(pattern, simplified(heading))), None
    )
