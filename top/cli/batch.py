"""What `solve`, `exact` and `verify` share: read the instances, run them, show and write the results."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import typer

import top
from top.api.output import picture_kind
from top.cli import display
from top.cli.inputs import read_all
from top.cli.options import Problem, Run
from top.cli.progress import Meter
from top.formats.export import check_export, write_export
from top.formats.files import file_stem


class Batch:
    def __init__(self, command: str, patterns: list[str], problem: Problem, options: Run) -> None:
        self.command, self.options = command, options
        self.instances, failed = read_all(patterns, problem)
        self.status = 2 if failed else 0
        if not self.instances:
            raise typer.Exit(2)
        if options.plot:
            picture_kind(options.plot)
        for path in options.export or []:
            check_export(path, self.instances)
            if any(
                Path(given).resolve() == path.resolve()
                for given in (*patterns, problem.matrix or "", problem.fleet or "")
            ):
                raise top.InputError(f"{path}: the export would overwrite the input")
        self._outcomes: dict[int, top.Outcome] = {}
        self._printed = 0
        self._errors: set[str] = set()

    def file_for(self, instance: top.Instance, path: Path) -> Path:
        """With several instances, each gets its name into the file's."""
        return path if len(self.instances) == 1 else path.with_stem(f"{path.stem}-{file_stem(instance.name)}")

    def run(self, **settings: Any) -> None:
        options = self.options
        with Meter(len(self.instances), self.command != "solve") as self._meter:
            outcomes = top.run_batch(
                self.command,
                self.instances,
                time_limit=options.time_limit,
                seed=options.seed,
                workers=options.workers,
                start=options.start_from,
                out=options.out,
                scheduler=options.scheduler,
                on_outcome=self._take,
                progress=self._meter.improve,
                **settings,
            )
        self._print_json(len(self.instances))
        plans = [(outcome.instance, outcome.result) for outcome in outcomes if outcome.result]
        if plans and not options.json:
            display.show_results(self.command, plans, options.routes or len(self.instances) == 1)
        if resumed := sum(outcome.resumed for outcome in outcomes):
            display.say(f"{resumed} of {len(self.instances)} were already done in {options.out}.")
        for _, result in plans:
            for text in result.contradictions:
                display.say(f"CONTRADICTION on {result.instance}: {text}", "bold red")
            wrong = self.command == "verify" and result.verdict in ("refuted", "improved")
            self.status = max(self.status, int(wrong or result.reward is None or bool(result.contradictions)))
        for path in options.export or [] if plans else []:
            write_export(path, plans)
        for instance, result in plans if options.plot else []:
            assert options.plot is not None
            top.plot(instance, result, self.file_for(instance, options.plot))
        cut_short = len(outcomes) < len(self.instances) or any(result.interrupted for _, result in plans)
        unsaved = any(isinstance(outcome.error, top.StorageError) for outcome in outcomes)
        raise typer.Exit(130 if cut_short and not unsaved else self.status)

    def _take(self, outcome: top.Outcome) -> None:
        self._outcomes[outcome.index] = outcome
        self._meter.finish(outcome)
        if outcome.error:
            self.status = max(self.status, display.exit_status(outcome.error))
            if str(outcome.error) not in self._errors:
                self._errors.add(str(outcome.error))
                loud = isinstance(outcome.error, top.ContradictionError)
                display.say(
                    f"{'CONTRADICTION' if loud else 'error'}: {outcome.error}", "bold red" if loud else ""
                )
        ready = self._printed
        while ready in self._outcomes:
            ready += 1
        self._print_json(ready)

    def _print_json(self, until: int) -> None:
        """Results go out in the order of the arguments."""
        for index in range(self._printed, until):
            if self.options.json and index in self._outcomes and (result := self._outcomes[index].result):
                with self._meter.hidden():
                    print(json.dumps(result.to_dict()), flush=True)
        self._printed = until
