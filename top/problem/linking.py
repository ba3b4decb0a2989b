"""Compiles inner kernels only as far as their callers need.

numba optimises each function, with all that it calls, and turns it into machine code. An inner kernel is only
ever linked into an entry, where that is done again. So the work would grow with the square of the call depth.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba
from numba import types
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


class _InnerCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx = self.state.targetctx.subtarget()
        context.get_executable = _stand_in
        self.state.library = _ForLinking(context.codegen(), function.__qualname__)
        return super().compile_extra(function)


def _widened(kind: Any) -> Any:
    plain = types.unliteral(kind)
    return types.int64 if isinstance(plain, types.Integer) and plain.bitwidth < 64 else plain


def inner_kernel(function: Callable[..., Any], **options: Any) -> Any:
    """It takes narrow integers and constants as wide ones, or else it would be compiled anew for each."""
    dispatcher = numba.njit(no_cpython_wrapper=True, pipeline_class=_InnerCompiler, **options)(function)
    if not numba.config.DISABLE_JIT:
        for_types = dispatcher.get_call_template
        dispatcher.get_call_template = lambda kinds, named: for_types(tuple(map(_widened, kinds)), named)
    return dispatcher
