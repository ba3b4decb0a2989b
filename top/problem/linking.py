"""Compiles inner kernels only as far as their callers need.

numba optimises each function, with all that it calls, and turns it into machine code. An inner kernel is only
ever linked into an entry, where that is done again. So the work would grow with the square of the call depth.
"""

from __future__ import annotations

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _ForLinking(JITCodeLibrary):
    """Its functions are still simplified one by one, without which the entry takes far longer."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


def _stand_in(library: Any, *_: Any) -> Any:
    """numba tells compiled functions apart by their built-in wrappers, and this is one that nobody calls."""
    library.finalize()
    return [].clear


class InnerCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx = self.state.targetctx.subtarget()
        context.get_executable = _stand_in
        self.state.library = _ForLinking(context.codegen(), function.__qualname__)
        return super().compile_extra(function)
