"""The `top` command. Nothing heavy is imported before a command runs."""

from __future__ import annotations

import logging
import os
import signal
import sys
from collections.abc import Callable
from typing import Annotated

import typer

import top
from top.cli import explaining, files, solvers, streams
from top.cli.helping import GroupedCommand
from top.cli.options import flattened
from top.problem.errors import StorageError, TopError, exit_status
from top.problem.packages import require_own

app = typer.Typer(
    add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
)
_COMMANDS: dict[str, tuple[Callable[..., None], str]] = {
    "solve": (solvers.solve, "sites.csv --vehicles 2 --budget 8h --speed 50"),
    "exact": (solvers.exact, "sites.csv --fleet vans.csv --speed 50 --export plan.html"),
    "verify": (solvers.verify, "'p1.2.*' --solutions mine --out run"),
    "explain": (explaining.explain, "sites.csv Tower --plan plan.json --vehicles 2 --budget 8h --speed 50"),
    "check": (files.check, "p5.3.k proofs/p5.3.k.proof"),
    "plot": (files.plot, "p5.3.k plan.json --output plan.png"),
    "report": (files.report, "run --format latex"),
    "list": (files.list_benchmarks, "dang --verdict improved"),
    "fetch": (files.fetch, "chao dang"),
    "compile": (files.compile_all, ""),
}
for name, (command, example) in _COMMANDS.items():
    app.command(name, cls=GroupedCommand, epilog=f"top {name} {example}".strip())(flattened(command))


def _version(wanted: bool) -> None:
    if wanted:
        print(f"top {top.__version__}")
        raise typer.Exit


@app.callback()
def _about(
    _: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Routes, proofs and verdicts for the Team Orienteering Problem."""
    require_own("heuristics", "exact", "validation")


def _say(message: str) -> None:
    from top.cli.terminal import say

    say(message)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from top.cli.terminal import notice

        notice(record.getMessage())


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")  # --workers alone decides how many cores are used
    logging.getLogger("top").addHandler(_Notices())
    logging.getLogger("top").setLevel(logging.INFO)
    streams.install()
    status = 0
    try:
        try:
            app(prog_name="top", windows_expand_args=False)  # a glob may mean benchmark names
        except SystemExit as exit:
            status = int(exit.code or 0)
        sys.stdout.flush()
        if (failure := streams.output_failure()) and not isinstance(failure, BrokenPipeError):
            raise StorageError(f"standard output cannot be written: {failure.strerror}")
    except (TopError, OSError, MemoryError) as error:
        _say(f"error: {'there is not enough memory' if isinstance(error, MemoryError) else error}")
        status = exit_status(error)
    except KeyboardInterrupt:
        status = 130
    sys.stderr.flush()
    os._exit(status)  # do not wait for a compilation that was left behind
