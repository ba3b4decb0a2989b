"""The errors that `top` raises on purpose."""

from __future__ import annotations


class TopError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(TopError, ValueError):
    """A file, name or argument cannot be used. The message says where and why."""


class StorageError(TopError):
    """A file could not be written. What was stored before is unharmed."""


class ContradictionError(TopError):
    """Two results cannot both be right, such as valid routes above an upper bound."""


class RowError(InputError):
    """A fault in one row of an instance, which a reader can trace to a line of its file."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(row, cause)
        self.row = row
        self.cause = cause

    def __str__(self) -> str:
        return f"row {self.row + 1}: {self.cause}"


class VehicleError(InputError):
    """A fault in one entry of a fleet, which a reader can trace to a line of its file."""

    def __init__(self, position: int, cause: str) -> None:
        super().__init__(position, cause)
        self.position = position
        self.cause = cause

    def __str__(self) -> str:
        return f"vehicle {self.position + 1}: {self.cause}"


def quoted(value: object) -> str:
    """Quote a user's value for a message: on one line, and short."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
