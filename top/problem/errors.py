"""The errors that `top` raises on purpose."""

from __future__ import annotations

from collections.abc import Sequence


class TopError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(TopError, ValueError):
    """A file, name or argument cannot be used. The message says where and why."""


class StorageError(TopError):
    """A file could not be written. What was stored before is unharmed."""


class ContradictionError(TopError):
    """Two results cannot both be right, such as valid routes above an upper bound."""


class LocatedError(InputError):
    """A fault whose message already names its file."""


class RowError(InputError):
    """A fault in one row of an instance, which a reader can trace to a line of its file."""

    noun = "row"

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(row, cause)
        self.row = row
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.noun} {self.row + 1}: {self.cause}"


class VehicleError(RowError):
    """The same for one entry of a fleet."""

    noun = "vehicle"


def quoted(value: object, most: int = 60) -> str:
    """Quote a user's value for a message: on one line, and short."""
    text = repr(value)
    return text if len(text) <= most else text[: most - 3] + "..."


def listed(values: Sequence[object], most: int = 5) -> str:
    """Quote the first few of a user's values, and count the rest."""
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(quoted, values[:most])) + more


def exit_status(error: Exception) -> int:
    return 2 if isinstance(error, InputError | StorageError | OSError) else 1
