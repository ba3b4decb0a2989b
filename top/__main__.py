import sys
from pathlib import Path

from top.cli.main import main

# "python -m" looks in the current folder first, where a module may be named like one of our packages.
if Path(__file__).resolve().parents[1] != Path.cwd():
    sys.path[:] = [folder for folder in sys.path if Path(folder).resolve() != Path.cwd()]
main()
