"""What a table says of its stops beside the problem, such as names and addresses. No solver reads it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from top.problem.errors import InputError
from top.problem.values import is_missing

Details = dict[str, tuple[str, ...]]
_SUBJECTS = "customer|client|company|account|business|shop|store|site|stop|place|sight|attraction|location"
#: The headings that have a role, the likeliest first.
_ROLES = {
    "name": (rf"name|title|({_SUBJECTS})(name|title)", rf"label|{_SUBJECTS}|kunde|nom|nombre|naam"),
    "address": (r".*address.*(?<!emailaddress)(?<!webaddress)|addr|adresse|anschrift",),
    "phone": (r".*(phone|mobile|telefon).*|tel",),
}


def checked_details(given: Any, size: int) -> Details | None:
    if given is None:
        return None
    if not isinstance(given, Mapping) or not all(
        hasattr(texts, "__len__") and not isinstance(texts, str) and len(texts) == size
        for texts in given.values()
    ):
        raise InputError(f"details must map each heading to a text for each of the {size} nodes")
    return {_as_text(heading): tuple(map(_as_text, texts)) for heading, texts in given.items()} or None


def _as_text(value: Any) -> str:
    return "" if is_missing(value) else str(value).encode(errors="replace").decode()


def heading_for(role: str, details: Details | None) -> str | None:
    """That of the column with the stops' "name", "address" or "phone"."""
    for pattern in _ROLES[role]:
        for heading in details or ():
            if re.fullmatch(pattern, re.sub(r"[\W_]", "", heading[:200].casefold())):
                return heading
    return None
