"""Benchmark files from their pinned addresses into the user's cache."""

from __future__ import annotations

import hashlib
import os
import time
from pathlib import Path, PurePosixPath

from top.catalog.published import Benchmark
from top.problem.errors import InputError
from top.problem.folders import cache_folder

_HOST = "https://raw.githubusercontent.com"
ADDRESSES = {
    "chao": f"{_HOST}/sujeevraja/fixed-wing-drone-orienteering/851c0a5fa8782e666a633ff6feef80b774965095/data",
    "dang": f"{_HOST}/hankarudova/open-source-sisr-routing/90e1f7d8a2cb45447a8ad82f33515cc339f523e2"
    "/benchmark_instances",
    "oplib": f"{_HOST}/bcamath-ds/OPLib/823ac3e8c156d45e868c295ee1c95c3fee05bdd2/instances",
    "toptw": f"{_HOST}/thtran97/orienteering-cpp/80d06d19183bb67b8c7c28a3d847a99ab9d4fc75/data",
    "periodic": f"{_HOST}/VRP-REP/translator/17670de5f84e1e68d71d91eeac462dd32c745db0"
    "/data/original_instance/VRPWEB/PVRPTW",
    "ctop": f"{_HOST}/mdontas/DeepQLearning/bb11700994b86883c88e4ddbfaf3ff127b6c3a4b"
    "/Datasets/LargeScale%20CTOP",
}
_FOLDERS = {"dang": "set-L", "toptw": "toptw", "ctop": "all_sets"}
_TIMEOUT_SECONDS = 5
#: After a server did not answer, a batch does not wait for it again for this long.
_RETRY_SECONDS = 3
_silent_until: dict[str, float] = {}


def _source(benchmark: Benchmark) -> PurePosixPath:
    """The file's path below its collection's address."""
    if benchmark.collection == "oplib":
        return PurePosixPath(benchmark.set.removeprefix("oplib-"), f"{benchmark.name}.oplib")
    if benchmark.collection == "periodic":  # there it has the name of the multi-depot file
        return PurePosixPath("Cordeau%20et%20al.%202001", benchmark.file.replace("pv", "pr"))
    folder = _FOLDERS.get(benchmark.collection, f"Set_{benchmark.nodes}_234")
    return PurePosixPath(folder, f"{benchmark.file}.txt")


def cached_file(benchmark: Benchmark) -> Path:
    """The path of the intact file, which is downloaded if need be."""
    path = cache_folder() / "instances" / (benchmark.file + (_source(benchmark).suffix or ".txt"))
    try:
        if hashlib.sha256(path.read_bytes()).hexdigest() == benchmark.sha256:
            return path
    except OSError:
        pass
    if cause := _fetch(benchmark, path):
        raise InputError(
            f"{benchmark.name}: {cause}; give a folder that holds {path.name} with --data-dir or TOP_DATA"
        )
    return path


def _fetch(benchmark: Benchmark, path: Path) -> str | None:
    """Download, and return what went wrong if anything did."""
    import pooch
    import requests

    address = os.environ.get("TOP_MIRROR", ADDRESSES[benchmark.collection]).rstrip("/")
    silent = f"cannot be downloaded: no answer from {address}"
    if time.monotonic() < _silent_until.get(address, 0):
        return silent
    pooch.get_logger().setLevel("ERROR")
    try:
        pooch.retrieve(
            f"{address}/{_source(benchmark)}",
            f"sha256:{benchmark.sha256}",
            path.name,
            path.parent,
            downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS),
        )
    except (requests.ConnectionError, requests.Timeout):
        _silent_until[address] = time.monotonic() + _RETRY_SECONDS
        return silent
    except requests.HTTPError as error:
        return f"cannot be downloaded: {error}"
    except requests.RequestException as error:
        return f"the download was cut off or refused ({type(error).__name__})"
    except ValueError:
        return "the download has the wrong checksum, and was discarded"
    except OSError as error:
        return f"cannot be saved in {path.parent}: {error.strerror or error}"
    return None
