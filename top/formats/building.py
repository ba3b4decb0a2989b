"""An instance from what a reader found and what the user gave."""

from __future__ import annotations

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from top.formats.columns import SEVERAL_WINDOWS
from top.formats.fleet import read_fleet
from top.formats.matrix import read_matrix
from top.formats.numbers import Numbers
from top.formats.table import Draft, locate
from top.formats.text import fault
from top.formats.times import Times
from top.problem.errors import InputError, RowError
from top.problem.instance import Instance

log = logging.getLogger("top")
_HOURS_ASSUMED = "There are clock times, so travel, service and the budget are taken to be in hours."


def build(draft: Draft, given: dict[str, Any], encoding: str | None, decimal: str | None) -> Instance:
    """What is `given` and not None overrides the draft."""
    if given["fleet"] is not None and given["vehicles"] is not None:
        raise fault(draft.source, None, "give either --vehicles or --fleet")
    fields = dict(draft.fields)
    if given["open"] or given["end"] is not None:
        fields |= {"open": False, "end": None}
    fields |= {key: value for key, value in given.items() if value is not None}
    draft = _with_fleet(replace(draft, fields=fields), encoding, decimal)
    needed = ("vehicles",) if draft.vehicle_places else ("vehicles", "budget")
    if missing := [f"--{key}" for key in needed if key not in fields]:
        raise fault(draft.source, None, f"the problem needs {' and '.join(missing)}")
    _order_matrix(fields, encoding, decimal)
    try:
        instance = Instance(**_with_times(draft).fields)
        _check_rows(draft, instance)
    except InputError as error:
        raise locate(draft, _with_hint(error, fields)) from None
    return instance


def _with_hint(error: InputError, fields: dict[str, Any]) -> InputError:
    """A stop that stands twice in a table with windows is likely to have two."""
    timed = fields.get("opens") or fields.get("closes")
    if timed and isinstance(error, RowError) and error.cause.startswith("duplicate id"):
        return RowError(error.row, f"{error.cause}; {SEVERAL_WINDOWS}")
    return error


def _with_fleet(draft: Draft, encoding: str | None, decimal: str | None) -> Draft:
    fields = draft.fields
    if "fleet" in fields or isinstance(fields.get("vehicles"), list | tuple):
        fleet = read_fleet(fields.pop("fleet", fields.get("vehicles")), draft.source, encoding, decimal)
        fields["vehicles"] = fleet.vehicles
        return replace(draft, vehicle_places=fleet.places, clocked_departures=fleet.clocked)
    return draft


def _order_matrix(fields: dict[str, Any], encoding: str | None, decimal: str | None) -> None:
    ids = list(fields.get("ids") or range(len(fields["rewards"])))
    matrix: Any = fields.get("matrix")
    if isinstance(matrix, str | os.PathLike) and len(set(map(str, ids))) == len(ids):
        fields["matrix"] = read_matrix(Path(matrix), ids, encoding, decimal)
    elif hasattr(matrix, "loc") and set(matrix.index) == set(matrix.columns) == set(ids):
        fields["matrix"] = matrix.loc[ids, ids]


def _with_times(draft: Draft) -> Draft:
    """Read the time of departure. Clock times count in hours, so travel must too."""
    fields, times = draft.fields, Times(Numbers(()))
    fields["departs"] = times.time(fields.get("departs"), "departs")
    if not (draft.clocked or draft.clocked_departures or times.clocked):
        return draft
    if not fields.get("geographic") or fields.get("matrix") is not None:
        log.warning("%s: %s", draft.source, _HOURS_ASSUMED)
        fields |= {"unit": "hours", "notes": (*fields.get("notes", ()), _HOURS_ASSUMED)}
    elif fields.get("speed") is None:
        raise InputError("there are clock times, but travel is in kilometres: give --speed, in km/h")
    return draft


def _check_rows(draft: Draft, instance: Instance) -> None:
    for row in sorted(set(draft.unrewarded) & set(instance.stops))[:1]:
        raise RowError(row, "the reward is missing; write 0 if there is none")
    if draft.clocked and instance.departs is None:
        opens = draft.fields["opens"]
        for vehicle, given in zip(instance.vehicle_types, instance.fleet or [{}], strict=True):
            if "departs" not in given and (opens is None or opens[vehicle.start_row] is None):
                raise InputError(
                    "the windows are clock times, so say when vehicles leave, such as --departs 09:00"
                )
