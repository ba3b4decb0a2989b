"""What the heading of a column of stops, or the key of a record, means."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from top.formats.cells.units import TIME, split_unit, words_of
from top.problem.days import as_day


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
    "closed_on": "closedon closeddays daysclosed closedday closingday closingdays restday",
    "date": "date dates visitdate deliverydate servicedate appointmentdate",
    "appointment": "appointment appointmenttime appointmentat fixedtime",
    "lunch": "lunch lunchbreak lunchclosure closedforlunch lunchtime",
    "lunch_start": "lunchstart lunchfrom lunchbegin lunchbreakstart lunchstarts closedfrom",
    "lunch_end": "lunchend lunchto lunchuntil lunchbreakend lunchends closeduntil",
    "skills": "skills skill requiredskills requiredskill skillsrequired skillrequired skillsneeded",
    "served_by": "servedby assignedto allowedvehicles lockedto",
    "group": "group",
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
_FURTHER = {"second": "2", "2nd": "2", "third": "3", "3rd": "3"}
_TIMES_OF_DAY = {"morning": "2", "afternoon": "3", "evening": "4"}
#: What may stand beside a day or a time of day, and what it then means.
_PART_OF_A_DAY = dict.fromkeys(("", "hours", "times"), "window")
_PART_OF_A_DAY |= {"from": "opens", "start": "opens", "to": "closes", "end": "closes"}
_LOAD_UNIT = r"\w{1,3}|(kilo(gram)?|lit(re|er)|ton(ne)?|pound|pallet|piece|unit|item|crate|parcel|boxe)s?"
_LOAD_WORDS = ("demand", "load", "weight", "volume", "quantity", "qty")
_SECOND_WINDOW = r"(second|2nd)(time)?(window|open|clos).*|(.*window.*|tw|opens?|closes?|opening|closing)\d.*"
_WINDOW = (
    r".*window.*|tw(start|end|open|close|early|late|from|to|begin|min|max)?|(earliest|latest|deadline).*"
    r"|(ready|due|release|open|opens|opening|close|closes|closing)(time|times|date|at|hour|hours)?"
    r"|(start|end|begin)time|time(from|to)|(available|open)(from|to|until)|not(before|after)"
)
_LOAD = r".*(demand|capacit).*|(load|weight|volume)(kg|t|l|lb|lbs|m3)?|quantity|qty|pickups?|delivery"
#: Patterns of headings that may set a limit, and so are not ignored: each with its field, and what to say.
_LIMITS = {
    _SECOND_WINDOW: ("window", "call the columns of a further window 'opens 2' and 'closes 2', or remove it"),
    _WINDOW: (
        "window",
        "time windows go in the columns opens and closes; name it with --column, or remove it",
    ),
    _LOAD: (
        "demand",
        "loads go in the column demand, or in columns such as 'demand (kg)'; rename or remove it",
    ),
}


def simplified(heading: object) -> str:
    """ "Service time (h)" becomes "servicetime"."""
    text = unicodedata.normalize("NFKC", str(heading)[:200]).casefold()
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[\W_]", "", text)


def field_of(heading: object) -> str | None:
    return _FIELD.get(simplified(heading))


def day_of(field: str) -> str | None:
    """That of a field such as "mon" or "mon opens"."""
    day = field.partition(" ")[0]
    return day if as_day(day) == day else None


def field_of_a_day(heading: object) -> str | None:
    """That of "Monday", "hours (Tue)" or "Wed close"."""
    if day := as_day(heading):
        return day
    words = words_of(heading)
    if len(days := [word for word in words if len(word) > 2 and as_day(word)]) != 1:
        return None
    day, rest = as_day(days[0]), "".join(word for word in words if word not in (days[0], "on"))
    field = _PART_OF_A_DAY.get(rest) or _FIELD.get(rest)
    if field == "window":
        return day
    return f"{day} {field}" if field in ("opens", "closes") else None


def further_window(heading: object) -> str | None:
    """A field such as "opens 2", for "second opening", "tw2_start" or "afternoon"."""
    words = re.findall(r"2nd|3rd|\d|[^\W\d_]+", " ".join(words_of(heading)))
    numbers = _FURTHER | _TIMES_OF_DAY | {digit: digit for digit in "123456789"}
    if len(found := [word for word in words if word in numbers]) != 1:
        return None
    rest = "".join(word for word in words if word != found[0])
    field = _FIELD.get(rest) or (_PART_OF_A_DAY.get(rest) if found[0] in _TIMES_OF_DAY else None)
    return f"{field} {numbers[found[0]]}" if field in ("window", "opens", "closes") else None


def load_of(heading: object) -> str | None:
    """The name of the load in "demand (kg)", "volume_m3" or "weight". It is empty in "demand"."""
    words = words_of(heading)
    if not words or words[0] not in _LOAD_WORDS:
        return None
    if len(rest := [word for word in words[1:] if word != "in"]) > 1:
        return None
    plain = words[0] in ("demand", "load")
    if not rest:
        return "" if plain else words[0]
    return rest[0] if plain or re.fullmatch(_LOAD_UNIT, rest[0]) or "(" in str(heading) else None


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
