"""Live progress on a terminal. In a log, a long batch gets a line now and then."""

from __future__ import annotations

import contextlib
import datetime
import sys
import time
from collections.abc import Iterator

from rich.live import Live
from rich.text import Text

from top import Instance, Outcome, Progress
from top.cli import terminal
from top.formats.text import printable
from top.problem.result import show
from top.report.summary import proved

_LOG_SECONDS = 30
_SHOWN = 8


class Meter:
    def __init__(self, total: int, proving: bool) -> None:
        self.total, self.proving = total, proving
        self.done = self.proved = self.open = self.resumed = 0
        self.running: dict[Instance, Progress] = {}
        self.started = self.logged = time.monotonic()
        self.live = Live(self, console=terminal.ERRORS, transient=True, redirect_stdout=False)

    def __enter__(self) -> Meter:
        if terminal.ERRORS.is_terminal:
            self.live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.live.stop()

    @contextlib.contextmanager
    def hidden(self) -> Iterator[None]:
        """Make way for standard output, if that goes to the terminal too."""
        if shared := self.live.is_started and sys.stdout.isatty():
            self.live.stop()
        yield
        if shared:
            self.live.start()

    def improve(self, instance: Instance, point: Progress) -> None:
        self.running[instance] = point

    def finish(self, outcome: Outcome) -> None:
        self.running.pop(outcome.instance, None)
        self.done += 1
        self.resumed += outcome.resumed
        if outcome.result:
            self.proved += proved(outcome.result)
            self.open += not proved(outcome.result)
        if (
            not self.live.is_started
            and self.done < self.total
            and time.monotonic() > self.logged + _LOG_SECONDS
        ):
            self.logged = time.monotonic()
            terminal.say(self.headline())

    def headline(self) -> str:
        elapsed, solved = time.monotonic() - self.started, self.done - self.resumed
        if self.total == 1:
            return f"{elapsed:.0f} s; Ctrl-C keeps the best so far"
        left = (
            datetime.timedelta(seconds=round(elapsed * (self.total - self.done) / solved)) if solved else "?"
        )
        counts = f", {self.proved} proved, {self.open} open" if self.proving else ""
        return f"{self.done}/{self.total} done{counts}, about {left} left"

    def __rich__(self) -> Text:
        lines = [self.headline()]
        for instance, point in list(self.running.items())[:_SHOWN]:
            bound = "" if point.bound is None else f", bound {show(point.bound)}"
            lines.append(f"  {printable(instance.name)}: reward {show(point.reward)}{bound}")
        return Text("\n".join(lines))
