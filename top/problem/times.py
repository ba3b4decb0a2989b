"""Times and durations for people."""

from __future__ import annotations


def show_time(time: float, units: str) -> str:
    """A clock time if the units are hours. Past midnight, the hours count on."""
    if units != "hours":
        return f"{time:.10g}" if time >= 1e6 else f"{time:.6g}"
    hours, minutes = divmod(round(60 * time), 60)
    return f"{hours:02}:{minutes:02}"


def show_duration(duration: float, units: str) -> str:
    if units != "hours":
        return f"{duration:.6g}"
    hours, minutes = divmod(round(60 * duration), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"
