"""What `solve`, `exact` and `verify` share: read the instances, run them, show and write the results."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import typer

import top
from top.cli import display, streams, terminal
from top.cli.inputs import read_all
from top.cli.options import Again, Problem, Run
from top.cli.outputs import Outputs
from top.cli.progress import Meter
from top.formats.solutions import solution_file
from top.problem.errors import exit_status


class Batch:
    def __init__(
        self,
        command: str,
        patterns: list[str],
        problem: Problem,
        options: Run,
        *,
        inputs: Sequence[Path] = (),
        proofs: Path | None = None,
        model: Path | None = None,
        solutions: Path | None = None,
        again: Again | None = None,
    ) -> None:
        """`inputs` are files that the command has read. `proofs` and `model` are further outputs."""
        self.command, self.options, self.solutions = command, options, solutions
        self.again = {name: value for name, value in asdict(again or Again()).items() if value}
        self.instances, unread = read_all(patterns, problem)
        if not self.instances:
            raise typer.Exit(2)
        self.status = 2 if unread else 0
        self.outputs = Outputs(self.instances, options, proofs, model)
        inputs = [*inputs, *self._solution_files(), *filter(None, [self.again.get("replan")])]
        self.outputs.check([*inputs, *map(Path, unread), *filter(None, [problem.matrix, problem.fleet])])
        if self.outputs.all_failed:
            raise typer.Exit(2)
        self.outputs.write_models()
        self._outcomes: dict[int, top.Outcome] = {}
        self._printed = 0
        self._errors: set[str] = set()

    def _solution_files(self) -> Iterator[Path]:
        """One that is missing is reported with its instance."""
        if self.solutions is None:
            return
        if self.options.out and self.options.out.resolve() == self.solutions.resolve():
            raise top.InputError(f"{self.solutions}: --out would put our results among the solutions")
        for instance in self.instances:
            with contextlib.suppress(top.InputError):
                yield solution_file(self.solutions, instance)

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
                solution=self.solutions,
                out=options.out,
                scheduler=options.scheduler,
                on_outcome=self._take,
                progress=self._meter.improve,
                **self.again,
                **settings,
            )
        self._print_json(len(self.instances))
        plans = [(outcome.instance, outcome.result) for outcome in outcomes if outcome.result]
        self.outputs.write(plans)
        if plans and not options.json:
            display.show_results(self.command, plans, options.routes or len(self.instances) == 1)
        if resumed := sum(outcome.resumed for outcome in outcomes):
            terminal.say(f"{resumed} of {len(self.instances)} were already done in {options.out}.")
        for _, result in plans:
            for text in result.contradictions:
                terminal.say(f"CONTRADICTION on {result.instance}: {text}", "bold red")
            wrong = self.command == "verify" and result.verdict in ("refuted", "improved")
            wrong |= bool(self.solutions and result.violations)
            self.status = max(self.status, int(wrong or result.reward is None or bool(result.contradictions)))
        cut_short = len(outcomes) < len(self.instances) or any(result.interrupted for _, result in plans)
        unsaved = any(isinstance(outcome.error, top.StorageError) for outcome in outcomes)
        if self.outputs.failed:
            raise typer.Exit(2)
        raise typer.Exit(130 if cut_short and not unsaved else self.status)

    def _take(self, outcome: top.Outcome) -> None:
        self._outcomes[outcome.index] = outcome
        self._meter.finish(outcome)
        if outcome.error:
            self.status = max(self.status, exit_status(outcome.error))
            if str(outcome.error) not in self._errors:
                self._errors.add(str(outcome.error))
                loud = isinstance(outcome.error, top.ContradictionError)
                terminal.say(
                    f"{'CONTRADICTION' if loud else 'error'}: {outcome.error}", "bold red" if loud else ""
                )
        ready = self._printed
        while ready in self._outcomes:
            ready += 1
        self._print_json(ready)
        if streams.output_failure() and not self.outputs.wanted:  # nobody would get the other results
            raise typer.Exit(self.status)

    def _print_json(self, until: int) -> None:
        """Results go out in the order of the arguments."""
        for index in range(self._printed, until):
            if self.options.json and index in self._outcomes and (result := self._outcomes[index].result):
                with self._meter.hidden():
                    print(json.dumps(result.to_dict()), flush=True)
        self._printed = until
