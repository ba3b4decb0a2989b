"""What all readers of one problem share: the user's choices, and the notes on what was guessed."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field

from top.problem.errors import InputError, quoted

ROLES = ("stops", "matrix", "fleet", "claims")
log = logging.getLogger("top")


@dataclass
class Reading:
    encoding: str | None = None
    decimal: str | None = None
    sheets: Mapping[str, str] = field(default_factory=dict)  # for some of the `ROLES`
    columns: Mapping[str, object] = field(default_factory=dict)  # the heading for a field
    source: object = None  # of the stops
    notes: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)  # the headings of rules that are not honoured
    files: list[str] = field(default_factory=list)  # all that were read

    def note(self, source: object, text: str) -> None:
        """Say something now, and keep it for the result. There it names any source but that of the stops."""
        kept = text if source == self.source else f"{source}: {text}"
        if kept not in self.notes:
            self.notes.append(kept)
            log.warning("%s: %s", source, text)


def sheets_by_role(sheet: object) -> dict[str, str]:
    """One name alone is that of the stops' sheet."""
    if sheet is None:
        return {}
    sheets = sheet if isinstance(sheet, Mapping) else {"stops": sheet}
    if unknown := [role for role in sheets if role not in ROLES]:
        raise InputError(f"a sheet is for {', '.join(ROLES)}, not for {quoted(unknown[0])}")
    return {role: str(name) for role, name in sheets.items()}
