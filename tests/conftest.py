import gc
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import top
from tests import forked

ROOT = Path(__file__).parent.parent
DATA = os.environ.pop("TOP_DATA", None)  # only the tests that ask for the data see it
DATA = Path(DATA).resolve() if DATA else None
if DATA:
    os.environ["TOP_TEST_DATA"] = str(DATA)  # for parallel test workers
elif "TOP_TEST_DATA" in os.environ:
    DATA = Path(os.environ["TOP_TEST_DATA"])
os.environ["TOP_MIRROR"] = "http://127.0.0.1:9"  # no test may reach the real address
os.environ["NO_PROXY"] = os.environ["no_proxy"] = "127.0.0.1"
os.environ["PYTHONPATH"] = str(ROOT)
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # each core has a worker

settings.register_profile(
    "quick", deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    if not DATA or not (DATA / "chao").is_dir():
        pytest.skip("needs the benchmark files: set TOP_DATA to a folder with chao/, dang/ and oplib*/")
    return DATA


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def cli(tmp_path):
    """Run `top` in the test's folder. The result has the objects of standard output in `results`.

    With any options for `subprocess.run`, it gets a new interpreter.
    """

    def cli(*arguments, status=0, **options):
        words = list(map(str, arguments))
        if forked.POSSIBLE and not options:
            done = forked.run(words, tmp_path, timeout=300)
        else:
            command = [sys.executable, "-m", "top", *words]
            done = subprocess.run(
                command, cwd=tmp_path, capture_output=True, text=True, timeout=300, **options
            )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stdout + done.stderr
        done.results = (
            [json.loads(line) for line in done.stdout.splitlines()] if "--json" in arguments else None
        )
        return done

    return cli


@pytest.fixture(scope="session", autouse=True)
def compiled():
    """Otherwise the arc model would answer small problems in place of the searches."""
    from exact.mip import process

    top.compile_all()
    process.IDLE_SECONDS = 1000  # starting another takes longer than most tests
    gc.freeze()  # numba leaves a million objects, which each full collection would visit
