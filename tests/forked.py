"""Runs a command in a fork of a process that has loaded everything: most of a short command's time."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

POSSIBLE = sys.platform == "linux"


def run(arguments, folder, timeout):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.preloaded"])
    with tempfile.TemporaryDirectory() as scratch:
        outputs = [Path(scratch, name) for name in ("stdout", "stderr")]
        process = context.Process(target=_command, args=(arguments, folder, dict(os.environ), outputs))
        process.start()
        process.join(timeout)
        process.kill()
        return subprocess.CompletedProcess(
            arguments, process.exitcode, *(path.read_text() for path in outputs)
        )


def _command(arguments, folder, environment, outputs):
    from top.cli.main import main

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for number, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    sys.argv = ["top", *arguments]
    main()
