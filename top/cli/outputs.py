"""The files that a batch writes: checked before solving, and each written even if another fails."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import top
from top.api.output import check_export, picture_kind, write_export
from top.cli import terminal
from top.cli.options import Run
from top.formats.export import Plans
from top.formats.files import check_replaceable, file_stem, proof_path
from top.formats.targets import check_targets
from top.problem.errors import quoted
from top.runs.store import Store


class Outputs:
    def __init__(
        self, instances: list[top.Instance], run: Run, proofs: Path | None, model: Path | None
    ) -> None:
        self.instances, self.run, self.proofs, self.model = instances, run, proofs, model
        self.exports = list(dict.fromkeys(run.export or []))
        self.failed: set[Path] = set()

    @property
    def wanted(self) -> bool:
        return bool(self.exports or self.run.plot or self.run.out or self.proofs)

    def check(self, inputs: Sequence[Path]) -> None:
        """`inputs` are those beside the instances' own. A file that cannot be written is reported now."""
        if self.run.plot:
            picture_kind(self.run.plot)
        for path in self.exports:
            check_export(path, self.instances)
        sources = [*inputs, *(Path(path) for instance in self.instances for path in instance.files)]
        check_targets(sources, [*self._replaced(), *self._merged()])
        check_targets(filter(None, [self.run.start_from]), self._replaced())
        for path, _ in self._replaced():
            self._attempt(path, check_replaceable, path)

    @property
    def all_failed(self) -> bool:
        others = self.run.out or self.proofs
        return bool(self.failed) and not others and self.failed >= {path for path, _ in self._replaced()}

    def _replaced(self) -> Iterator[tuple[Path, str]]:
        yield from ((path, f"the export {path}") for path in self.exports)
        for path, noun in ((self.run.plot, "picture"), (self.model, "model")):
            for instance in self.instances if path else ():
                yield self._file_for(instance, path), f"the {noun} of {_origin(instance)}"

    def _merged(self) -> Iterator[tuple[Path, str]]:
        """Those that keep the best of what they hold. One problem under two paths may share them."""
        for instance in {(each.name, each.checksum): each for each in self._stored()}.values():
            if self.proofs:
                yield proof_path(self.proofs, instance.name), f"the proof of {_origin(instance)}"
            if self.run.out:
                yield Store(self.run.out).path(instance.name), f"the result of {_origin(instance)}"

    def _stored(self) -> list[top.Instance]:
        return self.instances if self.proofs or self.run.out else []

    def _file_for(self, instance: top.Instance, path: Any) -> Path:
        """With several instances, each gets its name into the file's."""
        return path if len(self.instances) == 1 else path.with_stem(f"{path.stem}-{file_stem(instance.name)}")

    def write_models(self) -> None:
        for instance in self.instances if self.model else ():
            if (path := self._file_for(instance, self.model)) not in self.failed:
                top.write_model(instance, path)

    def write(self, plans: Plans) -> None:
        for path in self.exports if plans else ():
            self._attempt(path, write_export, path, plans)
        for instance, result in plans if self.run.plot else ():
            path = self._file_for(instance, self.run.plot)
            self._attempt(path, top.plot, instance, result, path)

    def _attempt(self, path: Path, action: Callable[..., object], *arguments: object) -> None:
        try:
            if path not in self.failed:
                action(*arguments)
        except top.TopError as error:
            terminal.say(f"error: {error}")
            self.failed.add(path)


def _origin(instance: top.Instance) -> str:
    return instance.files[0] if instance.files else quoted(instance.name)
