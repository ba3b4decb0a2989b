"""Times and durations for people."""

from __future__ import annotations

#: The length of each unit of time that travel can be in.
SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}


def show_time(time: float, units: str, down: bool = False) -> str:
    """A clock time if the units are those of time. Hours count on past midnight. Deadlines round `down`."""
    if units not in SECONDS:
        return f"{time:.10g}" if time >= 1e6 else f"{time:.6g}"
    hours, minutes = divmod(round(time * SECONDS[units] / 60 - 0.499 * down), 60)
    return f"{hours:02}:{minutes:02}"


def show_duration(duration: float, units: str) -> str:
    """To the minute, unless it is shorter or travel is in seconds. Other units give a plain number."""
    if units not in SECONDS:
        return f"{duration:.6g}"
    total = round(duration * SECONDS[units])
    if 0 < total < 60:
        return f"{total} s"
    minutes, seconds = divmod(total, 60) if units == "seconds" else (round(total / 60), 0)
    hours, minutes = divmod(minutes, 60)
    parts = [f"{count} {unit}" for count, unit in ((hours, "h"), (minutes, "min"), (seconds, "s")) if count]
    return " ".join(parts) or "0 min"


def show_length(length: float, units: str) -> str:
    """A route's length or a budget, with its unit."""
    return show_duration(length, units) if units in SECONDS else f"{length:.6g} {units}"
