"""From what a user types to files and benchmark names."""

from __future__ import annotations

import difflib
import fnmatch
import glob
import os
import re
from collections.abc import Callable
from pathlib import Path

from top.catalog import generated
from top.catalog.download import cached_file
from top.catalog.published import Benchmark, benchmarks, by_file
from top.problem.errors import InputError

Folder = str | os.PathLike[str] | None
_ENDINGS = (".txt", ".oplib", ".csv", ".json", ".xlsx")
_BENCHMARK_ENDINGS = (".txt", ".oplib")
_GROUPS: dict[str, Callable[[Benchmark], bool]] = {
    "chao": lambda benchmark: benchmark.collection == "chao",
    "dang": lambda benchmark: benchmark.collection == "dang",
    "oplib": lambda benchmark: benchmark.collection == "oplib",
    "oplib-gen2": lambda benchmark: benchmark.set == "oplib-gen2",
    "oplib-gen3": lambda benchmark: benchmark.set == "oplib-gen3",
    "oplib-400": lambda benchmark: benchmark.collection == "oplib" and benchmark.nodes <= 400,
    "toptw": lambda benchmark: benchmark.collection == "toptw",
    "periodic": lambda benchmark: benchmark.collection == "periodic",
    "ctop": lambda benchmark: benchmark.collection == "ctop",
}


def local_files(data_dir: Folder) -> dict[str, str]:
    """The instance files under `data_dir` or TOP_DATA, by name.

    Of several with one name, the earlier ending wins, and then the nearer folder. They are kept as text: this
    runs for each instance, and making a thousand `Path`s takes longer than reading one.
    """
    if not (folder := data_dir or os.environ.get("TOP_DATA")):
        return {}
    if not os.path.isdir(folder):
        if data_dir:
            raise InputError(f"{folder}: the data folder does not exist")
        return {}
    found = []
    for root, _, names in os.walk(folder):
        parts = Path(root).parts
        for name in names:
            stem, ending = os.path.splitext(name)
            if ending in _ENDINGS:
                found.append((_ENDINGS.index(ending), len(parts), parts, stem, os.path.join(root, name)))
    return {stem: path for *_, stem, path in sorted(found, reverse=True)}


def benchmark_names(pattern: str, *, strict: bool = False) -> list[str]:
    if pattern in _GROUPS:
        return [name for name, benchmark in benchmarks().items() if _GROUPS[pattern](benchmark)]
    names = fnmatch.filter(benchmarks(), pattern)
    if strict and not names:
        raise InputError(f"{pattern}: no such benchmark instance")
    return names


def expand(pattern: str, data_dir: Folder = None) -> list[str]:
    """The files or, if there are none, the benchmark names that `pattern` stands for."""
    if os.path.exists(pattern) and not os.path.isdir(pattern):
        return [pattern]
    wild = re.search(r"[*?\[]", pattern) is not None
    files = (
        sorted(path for path in glob.glob(pattern, recursive=True) if os.path.isfile(path)) if wild else []
    )
    names = benchmark_names(pattern)
    # A glob that is not aimed at Chao's or Dang's instances is as likely to mean the user's own.
    aimed = any(benchmarks()[name].collection in ("chao", "dang") for name in names)
    if files := [path for path in files if not (names and _hides_benchmark(Path(path), aimed))]:
        return files
    if not aimed:
        served = {benchmarks()[name].file for name in names}
        names += sorted(set(fnmatch.filter(local_files(data_dir), pattern)) - served)
    if names or pattern in by_file():
        return names or [pattern]
    if os.path.isdir(pattern):
        raise InputError(
            f"{pattern}: this is a folder; name the files in it, such as {os.path.join(pattern, '*.txt')}"
        )
    close = difflib.get_close_matches(pattern.lower(), benchmarks(), 1, 0.8)
    hint = f"did you mean {close[0]}?" if close else "'top list' shows the benchmark's names"
    raise InputError(f"{pattern}: no such file or benchmark instance; {hint}")


def _hides_benchmark(path: Path, aimed: bool) -> bool:
    """Results and pictures named after benchmarks must not be taken for them."""
    return path.suffix not in _BENCHMARK_ENDINGS and (aimed or path.stem in benchmarks())


def locate(name: str, data_dir: Folder = None) -> Path | None:
    """The file for one result of `expand`, or None if the instance is generated."""
    if os.path.exists(name) and not os.path.isdir(name):
        return Path(name)
    files = local_files(data_dir)
    if name in files and name not in benchmarks():
        return Path(files[name])
    benchmark = benchmarks().get(name) or by_file()[name]
    path = files.get(benchmark.file)
    if path and path.endswith(_BENCHMARK_ENDINGS):  # a stored result is no instance
        return Path(path)
    return None if benchmark.set in generated.SETS else cached_file(benchmark)
