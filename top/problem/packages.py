"""Three of our packages have common names, which a module of the user's can hide."""

from __future__ import annotations

import importlib.util
import sys
from pathlib import Path

from top.problem.errors import TopError


class NameClashError(TopError, ImportError):
    pass


def require_own(*names: str) -> None:
    """Call this before importing any of them: that would run the user's module."""
    for name in names:
        if name in sys.modules:
            origin = getattr(sys.modules[name], "__file__", None)
        else:
            origin = getattr(importlib.util.find_spec(name), "origin", None)
        own = Path(__file__).parents[2] / name / "__init__.py"
        if origin and Path(origin).resolve() != own.resolve():
            raise NameClashError(f"{origin} hides the package '{name}', which top needs: rename it")
